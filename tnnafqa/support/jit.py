"""How kernels are compiled. Importing this imports numba, so do it only where a kernel is about to run."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from .kernel_cache import KernelCache
from .kernel_linking import KernelCompiler
from .notices import notify
from .values import Array, is_ours

F = TypeVar("F", bound=Callable[..., Any])

# Sums may be reordered and fused so that they vectorise; NaN and infinity keep their meaning.
_OPTIONS = {"nogil": True, "fastmath": {"reassoc", "contract", "nsz", "arcp"}, "error_model": "numpy"}


def kernel(function: F) -> F:
    """Compile a function that Python calls. It releases the GIL, and is cached on disk where possible."""
    compiled = numba.njit(no_cfunc_wrapper=True, pipeline_class=KernelCompiler, **_OPTIONS)(function)
    # Without a writable folder, or without the source, each process compiles for itself.
    with suppress(RuntimeError, OSError):
        compiled._cache = KernelCache(function)
    return cast(F, compiled)


def helper(function: F) -> F:
    """Compile a function that only kernels call. Without a Python wrapper it compiles sooner."""
    return cast(F, numba.extending.register_jitable(no_cfunc_wrapper=True, **_OPTIONS)(function))


def leaf(function: F) -> F:
    """A helper that allocates nothing, and so is spared the counting of references to its arrays."""
    return cast(F, numba.extending.register_jitable(no_cfunc_wrapper=True, _nrt=False, **_OPTIONS)(function))


def inlined(function: F) -> F:
    """A leaf that is always copied into its caller, so that its lanes stay in registers and constant flags fold."""
    options = {"no_cfunc_wrapper": True, "_nrt": False, "forceinline": True, **_OPTIONS}
    return cast(F, numba.extending.register_jitable(**options)(function))


@helper
def uniform(state: Array) -> float:
    """The next number in [0, 1) of a 64-bit linear congruential stream, good enough for annealing."""
    state[0] = state[0] * 6364136223846793005 + 1442695040888963407
    number: float = ((state[0] >> 11) & (2**53 - 1)) / 2.0**53
    return number


class _CompileNotice(event.Listener):  # type: ignore[misc]
    def on_start(self, started: Any) -> None:
        if is_ours(started.data["dispatcher"].py_func):
            notify("Compiling kernels. This happens once: later runs load them from a cache.")

    def on_end(self, ended: Any) -> None:
        """The notice needs no closing line."""


class _OwnSubroutines(event.Listener):  # type: ignore[misc]
    """Keep numba's subroutines for our kernels apart from those for other code.

    numba compiles a routine such as the complex product once in a process, with the options of its first caller.
    If that was another library, our kernels would round differently, and would be cached so.
    """

    def __init__(self) -> None:
        self._ours: dict[Any, Any] = {}
        self._set_aside: list[dict[Any, Any]] = []

    def on_start(self, started: Any) -> None:
        dispatcher = started.data["dispatcher"]
        if is_ours(dispatcher.py_func):
            self._set_aside.append(dispatcher.targetctx.cached_internal_func)
            dispatcher.targetctx.cached_internal_func = self._ours

    def on_end(self, ended: Any) -> None:
        dispatcher = ended.data["dispatcher"]
        if is_ours(dispatcher.py_func):
            dispatcher.targetctx.cached_internal_func = self._set_aside.pop()


event.register("numba:compile", _CompileNotice())
event.register("numba:compile", _OwnSubroutines())
