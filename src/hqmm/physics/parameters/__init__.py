"""Fit the named numbers of a model that the user builds. `api.py` is the way in."""
