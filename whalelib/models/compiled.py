"""Numba compilation, cached outside the installed package."""

from collections.abc import Callable
from typing import Any

import numba

from whalelib.files import cache_folder

_CONFIG: Any = numba.config


def compiled(function: Callable[..., Any]) -> Any:
    """Compile without fast maths, so that every processor rounds alike, and free the GIL."""
    users_choice = _CONFIG.CACHE_DIR
    _CONFIG.CACHE_DIR = users_choice or str(cache_folder() / "numba")
    try:
        return numba.njit(cache=True, nogil=True, error_model="numpy")(function)
    finally:
        _CONFIG.CACHE_DIR = users_choice


def default_threads() -> int:
    """All usable cores, unless ``NUMBA_NUM_THREADS`` says otherwise."""
    return int(_CONFIG.NUMBA_NUM_THREADS)
