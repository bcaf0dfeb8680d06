"""How kernels are compiled: on first use, and cached on disk."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from emulator.graph.cache import KernelCache

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    return _compile(function, allocates=True)


def lean_kernel(function: Function) -> Function:
    """A kernel that makes and returns no array. It counts no references, so it compiles and runs faster."""
    return _compile(function, allocates=False)


def _compile(function: Function, allocates: bool) -> Function:
    dispatcher: Any = numba.njit(_nrt=allocates, no_cfunc_wrapper=True)(function)  # type: ignore[call-overload]
    if dispatcher is function:  # NUMBA_DISABLE_JIT is set.
        return function
    dispatcher._cache = KernelCache(dispatcher)
    template = dispatcher.get_call_template
    # Numba would compile a kernel once more for each constant that another kernel passes to it.
    dispatcher.get_call_template = lambda args, names: template(
        tuple(map(numba.types.unliteral, args)), names
    )
    return cast(Function, dispatcher)
