"""The classical baselines that are more than a family for the search."""
