"""Paths, their timing, and the server that moves both arms."""
