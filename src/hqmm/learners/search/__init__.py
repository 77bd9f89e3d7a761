"""The one search of every family. `search.py` is the place to start reading."""
