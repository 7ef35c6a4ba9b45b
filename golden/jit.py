"""Compiling a model's inner loop with numba, which is loaded only when the loop first runs."""

from __future__ import annotations

import functools
import hashlib
from collections.abc import Callable
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])


_UNREGISTERED: list[Callable[..., Any]] = []


def helper(function: Function) -> Function:
    """Lets `compiled` functions call `function`, which stays plain Python for any other caller."""
    _UNREGISTERED.append(function)
    return function


def compiled(function: Function) -> Function:
    """Like `numba.njit(cache=True)`. Importing numba takes half a second, which `isoline --help` must not.

    Divisions are not tested for zero, as that keeps a loop from running on several samples at once.
    """

    @functools.cache
    def machine_code() -> Callable[..., Any]:
        from numba import extending, njit

        while _UNREGISTERED:
            extending.register_jitable(error_model="numpy")(_UNREGISTERED.pop())
        # numba's cache watches one file, and names its entries after the function.
        function.__qualname__ += "_" + _digest_of_constants(function)
        return njit(cache=True, error_model="numpy")(function)

    return cast(Function, functools.wraps(function)(lambda *arguments: machine_code()(*arguments)))


def _digest_of_constants(function: Callable[..., Any]) -> str:
    """Covers the constants in the function's module, which numba compiles in, wherever they were imported from."""
    constants = {name: value for name, value in function.__globals__.items() if name.isupper()}
    numbers = {name: value for name, value in constants.items() if isinstance(value, int | float | tuple)}
    return hashlib.sha256(repr(numbers).encode()).hexdigest()[:8]
