"""A dict and a list that cannot be changed, and that otherwise pass for the plain ones.

A copy of either is plain, so `copy.deepcopy(rig.tables)` gives tables to edit.
"""

from collections.abc import Mapping
from copy import deepcopy
from typing import Any, NoReturn, TypeVar

K = TypeVar("K")
V = TypeVar("V")


def refuse_change(*_: Any, **__: Any) -> NoReturn:
    raise TypeError("A rig cannot be changed. Make another with rig.with_overrides({...}).")


class FrozenDict(dict[K, V]):
    __slots__ = ()
    __setitem__ = __delitem__ = __ior__ = refuse_change
    clear = pop = popitem = setdefault = update = refuse_change

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[Any, ...]:
        return FrozenDict, (dict(self),)

    def __copy__(self) -> dict[K, V]:
        return dict(self)

    def __deepcopy__(self, memo: dict[int, Any]) -> dict[K, V]:
        return deepcopy(dict(self), memo)


class FrozenList(list[V]):
    __slots__ = ()
    __setitem__ = __delitem__ = __iadd__ = __imul__ = refuse_change
    append = clear = extend = insert = pop = remove = reverse = sort = refuse_change

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(tuple(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return FrozenList, (list(self),)

    def __copy__(self) -> list[V]:
        return list(self)

    def __deepcopy__(self, memo: dict[int, Any]) -> list[V]:
        return deepcopy(list(self), memo)


_SETTLED = frozenset({str, float, int, bool, FrozenDict, FrozenList})


def frozen(value: Any) -> Any:
    """A copy that cannot be changed at any depth. What is frozen already is shared.

    >>> frozen({"curve": ((0, 55), (0.02, 48))})
    {'curve': [[0, 55], [0.02, 48]]}
    """
    if type(value) in _SETTLED:
        return value
    if isinstance(value, dict | Mapping):
        return FrozenDict({k: v if type(v) in _SETTLED else frozen(v) for k, v in value.items()})
    if isinstance(value, list | tuple):
        return FrozenList(map(frozen, value))
    if type(value).__module__ == "numpy":
        return frozen(plain) if isinstance(plain := value.tolist(), list) else plain
    return value
