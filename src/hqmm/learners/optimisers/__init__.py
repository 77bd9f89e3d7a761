"""Local optimisers, which take one start uphill."""
