"""One OpenGL context for the process, with no display, on a thread of its own."""

import importlib
import os
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any, TypeVar

import mujoco

from dvrk_tasks.errors import InputError
from dvrk_tasks.sim.stereo.libraries import ADVICE, backend

T = TypeVar("T")


class Graphics:
    """A context belongs to one thread, so every caller's drawing is handed to that one."""

    def __init__(self) -> None:
        self._thread = ThreadPoolExecutor(1, "graphics")
        self._context = self.run(_open_context)
        self._model: mujoco.MjModel | None = None
        self._buffers: Any = None

    def run(self, work: Callable[[], T]) -> T:
        """Do some drawing, and wait for it."""
        return self._thread.submit(work).result()

    def buffers(self, model: mujoco.MjModel) -> Any:
        """Within `run`: MuJoCo's buffers for a model. Only the last model's are kept."""
        if model is not self._model:
            if self._buffers is not None:
                self._buffers.free()
            self._buffers = mujoco.MjrContext(model, mujoco.mjtFontScale.mjFONTSCALE_50)
            mujoco.mjr_setBuffer(mujoco.mjtFramebuffer.mjFB_OFFSCREEN, self._buffers)
            self._model = model
        return self._buffers


def graphics() -> Graphics:
    """This process's. Raises InputError if the computer has nothing to draw with."""
    return _graphics_of(os.getpid())


@cache
def _graphics_of(_process: int) -> Graphics:
    """A process that was forked has lost its parent's thread."""
    return Graphics()


def _open_context() -> Any:
    # Mesa's own threads cost more processor time than they save on small pictures, and a campaign fills the cores.
    os.environ.setdefault("LP_NUM_THREADS", "0")
    module = f"mujoco.{backend()}" if sys.platform == "linux" else "mujoco"
    try:
        context = importlib.import_module(module).GLContext(1, 1)
        context.make_current()
    except Exception as error:  # PyOpenGL reports a missing library in many ways.
        raise InputError(f"the simulated stereo camera cannot draw with {module}: {error}. {ADVICE}") from error
    return context
