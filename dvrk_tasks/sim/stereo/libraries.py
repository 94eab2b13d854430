"""Which of the libraries that a stereo camera needs are installed. None of Python's is imported here."""

import ctypes
import importlib.util
import os
import sys

from dvrk_tasks.errors import InputError

_BACKENDS = {"egl": ("libEGL_mesa.so.0", "libEGL_nvidia.so.0"), "osmesa": ("libOSMesa.so.8", "libOSMesa.so.6")}
"""MuJoCo's ways to draw with no display, best first, and the libraries of which each needs one."""
ADVICE = "In the clone, run: make stereo"


def check_stereo_libraries(*, simulated: bool) -> None:
    """Raise an InputError that says what to run, if one is missing. A real camera needs nothing to draw with."""
    if importlib.util.find_spec("cv2") is None:
        raise InputError(f"a stereo camera needs OpenCV, which is not installed. {ADVICE}")
    if simulated and sys.platform == "linux":
        backend()


def backend() -> str:
    """The one that the user has asked MuJoCo for, or else the first that is installed."""
    for variable in ("PYOPENGL_PLATFORM", "MUJOCO_GL"):
        if (asked := os.environ.get(variable, "").lower()) in _BACKENDS:
            return asked
    for name, libraries in _BACKENDS.items():
        if any(map(_is_installed, libraries)):
            return name
    raise InputError(f"the simulated stereo camera needs Mesa's EGL or OSMesa, and neither is installed. {ADVICE}")


def _is_installed(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True
