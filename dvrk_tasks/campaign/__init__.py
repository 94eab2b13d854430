"""Seeded runs in the embedded simulator, one or many."""
