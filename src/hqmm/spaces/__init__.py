"""Parametrisations: how a vector stands for a model, and how a family is searched."""
