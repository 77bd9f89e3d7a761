"""Scores of models on data, and what may be concluded from them."""
