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

_Function = TypeVar("_Function", bound=Callable[..., object])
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

    ready: Callable[..., object] | None = None  # Asking numba would cost more than many a call.

    @functools.wraps(function)
    def call(*arguments: object) -> object:
        nonlocal ready
        if ready:
            return ready(*arguments)
        with activity("Preparing the code for this computer, which is slow only once"):
            compiled = _compiled(function)
            result = compiled(*arguments)
        ready = compiled
        return result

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


def lowered(instructions: Callable[..., object]) -> Callable[[_Function], _Function]:
    """An inner kernel of an array and two indices, which is compiled to these instructions.

    Its own body says what they do, and is what runs in plain Python.
    """

    def mark(function: _Function) -> _Function:
        vars(function).update(forceinline=True, instructions=instructions)
        return function

    return mark


@functools.cache
def _compiled(function: Callable[..., object]) -> Callable[..., object]:
    from numba import config, njit

    function.__qualname__ += f"_{cache_key(function):08x}"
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


def cache_key(function: Callable[..., object]) -> int:
    """numba watches only a kernel's own file. With this in its name, it notices all the rest."""
    options = {**_OPTIONS, **_without_reference_counts()}
    words = {name: sorted(v) if isinstance(v, set) else v for name, v in options.items()}
    sources = b"".join(path.read_bytes() for path in sorted(_register_callees(function)))
    return zlib.crc32(repr(words).encode() + sources)


def _without_reference_counts() -> dict[str, object]:
    """The option is private to numba. Where it is gone, kernels are slower and still right."""
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return {}
    return {"_nrt": False} if hasattr(CPUTargetOptions, "_nrt") else {}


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
def _register_callees(function: Callable[..., object]) -> frozenset[Path]:
    """Makes the inner kernels that this one reaches known to numba. Returns all their files."""
    from numba import types
    from numba.extending import lower_builtin, register_jitable, type_callable

    if instructions := vars(function).get("instructions"):
        type_callable(function)(lambda context: lambda array, row, column: types.none)
        lower_builtin(function, types.Array, types.intp, types.intp)(instructions)
    elif "forceinline" in vars(function):
        register_jitable(**_without_reference_counts(), **vars(function), **_OPTIONS)(function)
    named = (function.__globals__.get(name) for name in function.__code__.co_names)
    callees = (f for f in named if inspect.isfunction(f) and "forceinline" in vars(f))
    return frozenset({Path(inspect.getfile(function))}).union(*map(_register_callees, callees))
