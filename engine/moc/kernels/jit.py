"""How the kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit
from numba.core.compiler import Compiler

F = TypeVar("F", bound=Callable[..., Any])

# Kernels allocate nothing, so reference counting (_nrt) is off: it would cost more than a step of
# a small rig. Python's checks for division by zero would stop the loops from using vectors.
OPTIONS = {"fastmath": True, "error_model": "numpy", "nogil": True, "_nrt": False}
_INNER = {**OPTIONS, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def kernel(function: F) -> F:
    """Compile a function that only other kernels call."""
    return cast(F, njit(**_INNER)(function))


def inlined(function: F) -> F:
    """The same, merged into its callers: passing it the arrays would cost more than its work."""
    return cast(F, njit(forceinline=True, **_INNER)(function))


class _Unaliased(Compiler):
    def define_pipelines(self) -> Any:
        self.state.flags.noalias = True
        return super().define_pipelines()


def vectorised(function: F) -> F:
    """The same, for loops over arrays that do not overlap, which then need no test for that."""
    return cast(F, njit(forceinline=True, pipeline_class=_Unaliased, **_INNER)(function))
