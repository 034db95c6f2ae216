"""Compiling kernels with numba, which is imported only when the first one is called."""

import functools
import inspect
import os
import tempfile
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

from .errors import activity

_Function = TypeVar("_Function", bound=Callable[..., Any])
_OPTIONS: dict[str, Any] = {
    # Reassociation lets sums vectorise, and keeps the meaning of infinities.
    "fastmath": {"reassoc", "contract", "nsz"},
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}


def kernel(function: _Function) -> _Function:
    """Compile on first use and cache on disk.

    Kernels are single-threaded, because R's ``mclapply`` cannot fork after OpenMP has run.
    """

    @functools.wraps(function)
    def call(*arguments: object) -> object:
        compiled = _compiled(function)
        if getattr(compiled, "signatures", True):
            return compiled(*arguments)
        with activity("Preparing the code for this computer, which is slow only once"):
            return compiled(*arguments)

    return cast(_Function, call)


def inner_kernel(function: _Function) -> _Function:
    """A kernel that allocates nothing and is called only by other kernels.

    Without reference counts its calls are cheap, and without a Python wrapper it compiles fast.
    """
    vars(function)["forceinline"] = False
    return function


def inlined_kernel(function: _Function) -> _Function:
    """An inner kernel for the hottest loops, where passing its arguments would cost too much."""
    vars(function)["forceinline"] = True
    return function


@functools.cache
def _compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    from numba import config, njit

    # numba watches only the kernel's own file. With the others in its name, it notices them too.
    sources = b"".join(path.read_bytes() for path in sorted(_register_callees(function)))
    function.__qualname__ += f"_{zlib.crc32(sources):08x}"
    try:
        return njit(cache=True, nogil=True, **_OPTIONS)(function)
    except RuntimeError:  # Neither the installation nor the user's cache folder can be written.
        folder = _private_folder()
    before = vars(config)["CACHE_DIR"]
    vars(config)["CACHE_DIR"] = folder
    try:
        return njit(cache=bool(folder), nogil=True, **_OPTIONS)(function)
    finally:
        vars(config)["CACHE_DIR"] = before


def _private_folder() -> str:
    """Among the temporary files, and safe from other users, since cached code is run."""
    if not hasattr(os, "getuid"):
        return ""
    try:
        folder = Path(tempfile.gettempdir(), f"s3stats-{os.getuid()}")
        folder.mkdir(0o700, exist_ok=True)
        found = folder.lstat()
    except OSError:
        return ""
    return str(folder) if (found.st_uid, found.st_mode) == (os.getuid(), 0o40700) else ""


@functools.cache
def _register_callees(function: Callable[..., Any]) -> frozenset[Path]:
    """Makes the inner kernels that this one reaches known to numba. Returns all their files."""
    from numba.extending import register_jitable

    if "forceinline" in vars(function):
        register_jitable(_nrt=False, **vars(function), **_OPTIONS)(function)
    named = (function.__globals__.get(name) for name in function.__code__.co_names)
    callees = (f for f in named if inspect.isfunction(f) and "forceinline" in vars(f))
    return frozenset({Path(inspect.getfile(function))}).union(*map(_register_callees, callees))
