"""Numbers in fields: shown and typed with the language's decimal mark, and saved with a point."""

import re

from engine.core.units import as_understood
from tui.language import current_language


def _decimals(mark: str) -> str:
    """A number with one mark and no other, as "1.200,5" and "1,2,3" are not."""
    return rf"(?<![\w.,])(\d*){re.escape(mark)}(\d+)(?![.,]?\d)"


def as_shown(text: str) -> str:
    """Values as a file has them, for a field."""
    if (mark := current_language().decimal_mark) == ".":
        return text

    def with_mark(found: re.Match[str]) -> str:
        # A file writes 1.2340 so that the point cannot group thousands. A comma needs no such 0.
        padded = found[0] == as_understood(found[0][:-1])
        return found[1] + mark + (found[2][:-1] if padded else found[2])

    return re.sub(_decimals("."), with_mark, text)


def as_saved(text: str) -> str:
    """Typed values, for the engine. Where the comma is the decimal mark, 1,234 is not in doubt."""
    if (mark := current_language().decimal_mark) == ".":
        return text
    return re.sub(_decimals(mark), lambda found: as_understood(f"{found[1]}.{found[2]}"), text)
