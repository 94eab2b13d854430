"""A stream of random numbers for each source of chance, so that changing one source leaves the others alone."""

import numpy as np

_SOURCES = (
    "layout",
    "camera",
    "slip",
    "tracker",
    "cables",
    "faults",
    "errors",
    "arm 0",
    "arm 1",
    "grip",
    "arm 0 moves",
    "arm 1 moves",
    "arm 2",
    "arm 2 moves",
    "base turns",
    "set-up",
    "tools left",
    "paint",
    "lenses",
    "appearance",
)
"""A source's place in this list fixes its stream, so new ones go at the end."""


def generator(seed: int, source: str) -> np.random.Generator:
    """The stream of one source in one run."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(_SOURCES.index(source),)))
