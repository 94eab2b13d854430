"""Recordings of runs, as MCAP files."""
