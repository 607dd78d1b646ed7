"""Numbers in fields: shown and typed with the language's decimal mark, and saved with a point."""

import re

from engine.core.units import as_understood
from tui.language import current_language


def _decimals(mark: str) -> str:
    """A number with one mark and no other, as "1.200,5" and "1,2,3" are not."""
    return rf"(?<![\w.,])(\d*){re.escape(mark)}(\d+)(?![.,]?\d)"


def as_shown(text: str) -> str:
    """Values as a file has them, for a field."""
    mark = current_language().decimal_mark
    return re.sub(_decimals("."), lambda found: found[1] + mark + found[2], text)


def as_saved(text: str) -> str:
    """Typed values, for the engine. Where the comma is the decimal mark, 1,234 is not in doubt."""
    if (mark := current_language().decimal_mark) == ".":
        return text
    return re.sub(_decimals(mark), lambda found: as_understood(f"{found[1]}.{found[2]}"), text)
