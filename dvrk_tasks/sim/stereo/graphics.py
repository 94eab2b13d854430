"""One OpenGL context for the process, with no display, on a thread of its own."""

import ctypes
import importlib
import os
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any, TypeVar

import mujoco

from dvrk_tasks.errors import InputError

T = TypeVar("T")

_BACKENDS = {"egl": ("libEGL_mesa.so.0", "libEGL_nvidia.so.0"), "osmesa": ("libOSMesa.so.8", "libOSMesa.so.6")}
"""MuJoCo's ways to draw with no display, best first, and the libraries of which each needs one."""
_ADVICE = "In the clone, run: make stereo"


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


def _backend() -> str:
    """The one that the user has asked MuJoCo for, or else the first that is installed."""
    for variable in ("PYOPENGL_PLATFORM", "MUJOCO_GL"):
        if (asked := os.environ.get(variable, "").lower()) in _BACKENDS:
            return asked
    for name, libraries in _BACKENDS.items():
        if any(map(_is_installed, libraries)):
            return name
    raise InputError(f"the simulated stereo camera needs Mesa's EGL or OSMesa, and neither is installed. {_ADVICE}")


def _is_installed(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def _open_context() -> Any:
    # Mesa's own threads cost more processor time than they save on small pictures, and a campaign fills the cores.
    os.environ.setdefault("LP_NUM_THREADS", "0")
    module = f"mujoco.{_backend()}" if sys.platform == "linux" else "mujoco"
    try:
        context = importlib.import_module(module).GLContext(1, 1)
        context.make_current()
    except Exception as error:  # PyOpenGL reports a missing library in many ways.
        raise InputError(f"the simulated stereo camera cannot draw with {module}: {error}. {_ADVICE}") from error
    return context
