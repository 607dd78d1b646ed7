"""Which column is the pressure: by its heading, and by whether it behaves as one."""

from collections.abc import Iterator, Sequence

from engine.core.findings import Finding
from engine.core.messages import N_, Option
from engine.files.stream.columns import Column, distinct_names

_PINS = (0, 1, 5, 100, 255, 1000, 1023, 1024, 4095, 4096)
"""Constants that sketches print to hold the Serial Plotter's scale."""
_QUIET = 0.02
"""A channel that swings by less than this share of another's did not see the surge."""
_PRESSURE, _NAMED, _RAW, _BARE, _OTHER = 4, 3, 2, 1, 0


def _rank(column: Column) -> int:
    """How strongly its heading says that it is a pressure."""
    heading = column.heading
    kind = heading.unit.kind if heading.unit else "other" if heading.foreign else ""
    named = heading.names_pressure or heading.names_head
    if kind == "pressure" or (named and kind == "head"):
        return _PRESSURE
    if named:
        return _NAMED
    return {"counts": _RAW, "volts": _RAW, "other": _OTHER}.get(kind, _BARE)


def could_be_pressure(column: Column) -> bool:
    return _rank(column) > _OTHER


def choose_pressure(channels: Sequence[Column], partial: bool) -> tuple[Column, list[Finding]]:
    """With `partial`, more rows will come, so a channel that is calm so far may still move."""
    if len(channels) == 1:
        return channels[0], []
    # A sawtooth rises evenly too, but it falls again and again, and a clock does not.
    plausible = [c for c in channels if not c.ticks_evenly or c.trend[1] > 0.01] or list(channels)
    top = max(map(_rank, plausible))
    rivals = [column for column in plausible if _rank(column) == top]
    if not partial and top > _RAW and all(column.is_still for column in rivals):
        moving = [column for column in plausible if _rank(column) >= _RAW and not column.is_still]
        if moving:
            best, findings = choose_pressure(moving, partial)
            return best, [_passed_over(rivals[0], best), *findings]
    rivals = [c for c in rivals if not _is_calm(c, rivals, partial)]
    if not any(column.swing for column in rivals):
        rivals = [c for c in rivals if not (len(c.sample) and c.sample[0] in _PINS)] or rivals
    best = max(
        rivals, key=lambda c: (not _is_switch(c), _kind(c) == "pressure", _is_named(c), c.swing > 0)
    )
    if len(rivals) == 1:
        return best, []
    names = dict(zip(channels, distinct_names(channels), strict=True))
    text = N_(
        'Any of {names} could be the pressure. "{name}" is taken; {column} chooses another.',
        names=", ".join(names[column] for column in rivals[:8]),
        name=names[best],
        column=Option("column"),
    )
    return best, [Finding("ambiguous_pressure_column", "warning", None, text)]


def _kind(column: Column) -> str:
    return column.heading.unit.kind if column.heading.unit else ""


def _is_named(column: Column) -> bool:
    return column.heading.names_pressure


def _is_switch(column: Column) -> bool:
    """Whether it only ever is 0 or 1, as a valve's contact."""
    return column.swing == 1 and column.whole and column.sample.max(initial=0) <= 1


def _is_calm(column: Column, rivals: Sequence[Column], partial: bool) -> bool:
    if not column.swing:
        # Before the shot, a transducer that is not noisy holds still too.
        is_pin = not len(column.sample) or column.sample[0] in _PINS
        return (is_pin or not partial) and any(other.swing for other in rivals)
    unit = column.heading.unit
    if not partial and len(rivals) > 1 and column.is_still and _moving(rivals):
        return True
    if partial or unit is None:
        return False
    alike = [c.swing * c.heading.unit.factor for c in rivals if c.heading.unit and _same(c, column)]
    return column.swing * unit.factor < _QUIET * max(alike)


def _same(column: Column, other: Column) -> bool:
    return _kind(column) == _kind(other)


def _passed_over(still: Column, taken: Column) -> Finding:
    text = N_(
        '"{still}" holds one level, so "{name}" is taken as the pressure. '
        "{column} chooses another.",
        still=still.name,
        name=taken.name,
        column=Option("column"),
    )
    return Finding("pressure_never_moves", "warning", None, text)


def _moving(columns: Sequence[Column]) -> list[Column]:
    return [c for c in columns if not (c.is_still or c.ticks_evenly or _is_switch(c))]


def check_pressure(taken: Column, others: Sequence[Column], partial: bool) -> Iterator[Finding]:
    """What the column that was taken does, and no pressure would."""
    if taken.ticks_evenly and not partial and _rank(taken) < _NAMED:
        text = N_(
            '"{name}" rises evenly, as a clock does, so it may not be the pressure. '
            "Check {column} and {time_column}.",
            name=taken.name,
            column=Option("column"),
            time_column=Option("time_column"),
        )
        yield Finding("pressure_like_a_clock", "warning", None, text)
    elif others and not partial and taken.is_still and (moving := _moving(others)):
        text = N_(
            '"{name}" holds one level, but "{moving}" does not. {column} chooses the pressure.',
            name=taken.name,
            moving=moving[0].name,
            column=Option("column"),
        )
        yield Finding("pressure_never_moves", "warning", None, text)
