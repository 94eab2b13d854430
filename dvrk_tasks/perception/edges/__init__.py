"""Fitting known shapes to the edges in one or more colour pictures."""
