"""What every result can do: give its JSON, name itself briefly, and show as a table."""

import html
import math
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass
from pathlib import PurePath
from typing import Any, ClassVar

import numpy as np

from engine.core.findings import HasFindings, worst_first
from engine.core.formatting import format_number

SERIES = {"series": True}
"""Marks a dataclass's field that the JSON holds only with its series."""
UNEXPORTED = {"unexported": True}
"""Marks one that it never holds."""
_MOST_ROWS = 30
_MOST_IN_REPR = 4


def as_json(value: Any, series: bool = False) -> Any:
    """Any part of a result as plain lists, dicts and finite numbers."""
    if isinstance(value, Exported):
        return value.to_dict(series)
    if hasattr(value, "to_dict"):
        return as_json(value.to_dict())
    if is_dataclass(value):
        return {name: as_json(getattr(value, name), series) for name in _fields(value, series)}
    if isinstance(value, Mapping):
        return {name: as_json(item, series) for name, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist() if np.isfinite(value).all() else as_json(value.tolist())
    if isinstance(value, list | tuple):
        return [as_json(item, series) for item in value]
    if isinstance(value, str | PurePath):
        return str(value)
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _fields(value: Any, series: bool) -> list[str]:
    return [
        item.name
        for item in (fields(value) if is_dataclass(value) else ())
        if not item.name.startswith("_")
        and (not item.metadata or (series and item.metadata == SERIES))
    ]


class Exported:
    """Its JSON is made of its attributes, so the two cannot differ.

    The keys are a dataclass's fields, and the properties that `derived` names.
    """

    derived: ClassVar[tuple[str, ...]] = ()
    derived_series: ClassVar[tuple[str, ...]] = ()
    headline: ClassVar[tuple[str, ...]] = ()
    """The attributes that its `repr` shows; by default the first few fields that are numbers."""

    def __init_subclass__(cls) -> None:
        # Set on each class, as @dataclass would otherwise write one that prints every array.
        if "__repr__" not in cls.__dict__:
            cls.__repr__ = Exported.__repr__  # type: ignore[method-assign]

    def json_keys(self, series: bool = False) -> list[str]:
        return [*_fields(self, series), *self.derived, *(self.derived_series if series else ())]

    def to_dict(self, series: bool = False) -> dict[str, Any]:
        """What the command prints as JSON, in SI. With `series`, the time series too."""
        return {name: as_json(getattr(self, name), series) for name in self.json_keys(series)}

    def __repr__(self) -> str:
        names = self.headline or [
            name for name in _fields(self, False) if isinstance(getattr(self, name), int | float)
        ]
        shown = (f"{name}={_brief(getattr(self, name))}" for name in names[:_MOST_IN_REPR])
        return f"<{' '.join((type(self).__name__, *shown))}>"

    def _repr_html_(self) -> str:
        return "".join(_html_tables(f"{type(self).__name__}, in SI units", self.to_dict()))


class Result(Exported, HasFindings):
    """The answer to one job. Its `findings` are a field or a property."""

    def __post_init__(self) -> None:
        if "findings" in vars(self):
            object.__setattr__(self, "findings", worst_first(self.findings))

    def json_keys(self, series: bool = False) -> list[str]:
        last = ("findings", "warnings", "notes")
        return [*(name for name in super().json_keys(series) if name not in last), *last]


def _brief(value: Any) -> str:
    if isinstance(value, float):
        return format_number(value)
    if isinstance(value, Mapping | list | tuple | np.ndarray):
        return str(len(value))
    return repr(value if not isinstance(value, str) or len(value) < 30 else f"{value[:29]}…")


def _html_tables(title: str, data: Mapping[str, Any]) -> Iterator[str]:
    """One table of the single values, and one for each collection of like records."""
    single = [(name, value) for name, value in data.items() if not isinstance(value, dict | list)]
    if single:
        yield _html_table(title, [], single)
    for name, value in data.items():
        if not value or not isinstance(value, dict | list):
            continue
        records = value if isinstance(value, dict) else dict(enumerate(value))
        if all(isinstance(record, dict) for record in records.values()):
            keys = {
                key: None
                for record in records.values()
                for key, cell in record.items()
                if not isinstance(cell, dict | list | None)
            }
            rows = [(label, *map(record.get, keys)) for label, record in records.items()]
            yield _html_table(name, ["", *keys], rows) if keys else ""
            if not keys:
                yield from _html_tables(name, {str(key): held for key, held in records.items()})
        elif isinstance(value, dict):
            yield from _html_tables(name, value)


def _html_table(title: str, headings: list[str], rows: list[tuple[Any, ...]]) -> str:
    def line(tag: str, cells: Any) -> str:
        texts = (
            format_number(c) if isinstance(c, float) else "" if c is None else c for c in cells
        )
        return f"<tr>{''.join(f'<{tag}>{html.escape(str(text))}</{tag}>' for text in texts)}</tr>"

    body = [line("th", headings)] if headings else []
    body += [line("td", row) for row in rows[:_MOST_ROWS]]
    body += [line("td", [f"… ({len(rows)})"])] if len(rows) > _MOST_ROWS else []
    return f"<table><caption>{html.escape(title)}</caption>{''.join(body)}</table>"
