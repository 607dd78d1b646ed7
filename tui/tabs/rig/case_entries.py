"""The addresses that a case holds, and those that it could."""

from engine.editing.values import (
    Steps,
    Tables,
    entry_address,
    held_at,
)
from tui.tabs.rig.fields import (
    GIVEN_ON_ADDING,
    Field,
    fields_of,
)
from tui.tabs.rig.parts import part_rows


def entry_of(field: Field) -> tuple[Steps, str]:
    """A case's table, and an address in it, however the file nests its keys."""
    return field.path[:3], entry_address(tuple(map(str, field.path[3:]))) if field.path[3:] else ""


def settable(data: Tables) -> list[str]:
    """The addresses that a case can override, those that the rig gives first."""
    paths = (row.path for row in part_rows(data) if row.path and row.path[0] != "cases")
    fields = [
        field
        for path in paths
        for field in fields_of(data, path)
        if field.kind not in ("text", "unknown")
        and field.path[-1] not in GIVEN_ON_ADDING
        and not field.holds_table
    ]
    fields.sort(key=lambda field: held_at(data, field.path) is None)
    return [field.address for field in fields]
