"""What a rig remembers of the EPANET file from which it was made."""

from typing import Any

from engine.model.schema import Part, key


class Simplification(Part):
    """One thing that was assumed or simplified. Remove the row to accept it."""

    code: str = key("The code of its finding")
    at: str | None = key("The address of the part or the value concerned", None)
    value: Any = key("What was assumed; the finding goes once the rig has another value", None)
    name: str | None = key("An element of the file that is not in the rig", None)
    count: int | None = key("How many elements it concerns, if it does not name them", None)


class Imported(Part):
    """Written by `convert`, so that the findings of an [import](epanet.md) stay with the rig."""

    file: str = key("The name of the EPANET file", "")
    simplified: list[Simplification] = key("What was assumed or simplified", [])
