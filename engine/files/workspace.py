"""Where rigs and captures are found: the working directory first, then the bundled examples."""

from pathlib import Path

from engine.core.errors import InputError, suggest
from engine.core.messages import N_

_PACKAGE = Path(__file__).resolve().parents[1]


def bundled(folder: str) -> Path:
    """The bundled "rigs" or "captures": at the top of a checkout, or inside the wheel."""
    inside = _PACKAGE / "bundled" / folder
    return inside if inside.is_dir() else _PACKAGE.parent / folder


def bundled_rigs() -> dict[str, Path]:
    return {path.stem: path for path in sorted(bundled("rigs").glob("*.toml"))}


def workspace_rigs() -> dict[str, Path]:
    return {path.stem: path for path in sorted(Path("rigs").glob("*.toml"))}


def find_rig(name: str | Path) -> Path:
    """The file that a path or a name means. A rig in ./rigs hides the bundled one of its name."""
    path = Path(name).expanduser()
    try:
        for candidate in (path, Path(f"{path}.toml")):
            if candidate.exists() and not candidate.is_dir():
                return candidate
    except (OSError, ValueError):
        pass  # not a usable path, so it can only be a name
    known = bundled_rigs() | workspace_rigs()
    if (stem := str(name).removesuffix(".toml")) in known:
        return known[stem]
    raise InputError(
        str(name),
        N_("there is no such file or bundled rig"),
        suggest(path.stem, known),
        code="unknown_rig",
    )
