"""Learners: from sequences to a model."""
