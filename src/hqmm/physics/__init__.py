"""Fit the physics that the user already knows, and give its numbers with error bars."""
