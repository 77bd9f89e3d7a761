"""Compiled loops over arrays: the forward pass, its gradient, filtering and sampling."""
