"""Making any text safe for the terminal at hand."""

import os
import re
import sys
import unicodedata

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_IN_ASCII = {
    "·": ".", "×": "x", "−": "-", "–": "-", "—": "-", "…": "...", "±": "+-", "≤": "<=", "≥": ">=",
    "≈": "~", "°": "deg", "√": "sqrt", "Δ": "d", "ρ": "rho", "ψ": "psi", "τ": "tau", "ν": "nu",
    "α": "alpha", "η": "eta", "ε": "eps", "µ": "u", "Σ": "sum ", "→": "->", "←": "<-", "∞": "inf",
    "“": '"', "”": '"', "‘": "'", "’": "'", "█": "#", "«": '"', "»": '"', "¿": "", "¡": "",
}  # fmt: skip


def printable(text: str) -> str:
    """Users' text with control characters defused, so that it cannot steer the terminal."""
    return _CONTROL.sub(lambda found: " " if found[0] == "\t" else "?", text)


def abridged(name: str, width: int) -> str:
    """Cut in the middle, as names often differ only at their ends.

    >>> abridged("Highest TANK-131", 14)
    'Highes…ANK-131'
    """
    end = width // 2
    return name if len(name) <= width else f"{name[: width - end - 1]}…{name[len(name) - end :]}"


def in_ascii(text: str) -> str:
    """The nearest ASCII.

    >>> in_ascii("Válvula: Δp ≤ 3 m³")
    'Valvula: dp <= 3 m3'
    """
    spelt = unicodedata.normalize("NFKD", "".join(_IN_ASCII.get(char, char) for char in text))
    return "".join(c if c.isascii() else "" if unicodedata.combining(c) else "?" for c in spelt)


def unicode_terminal() -> bool:
    """Whether output may hold more than ASCII. Python hides LANG=C, so we look for ourselves."""
    if os.environ.get("HAMMER_TUI_ASCII"):
        return False
    if "utf" not in (getattr(sys.__stdout__, "encoding", None) or "utf-8").lower():
        return False
    locale = os.environ.get("LC_ALL") or os.environ.get("LANG")
    return locale not in ("C", "POSIX")


def searchable(text: str) -> str:
    """For a search that minds neither case nor accents."""
    return re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", text.casefold()))
