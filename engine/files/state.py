"""Where the app keeps what is not the user's work."""

import os
from pathlib import Path

from platformdirs import user_state_path


def state_folder() -> Path:
    """HAMMER_TUI_STATE, or else the system's usual place. It may not exist yet."""
    return Path(os.environ.get("HAMMER_TUI_STATE") or user_state_path("hammer-tui", False))
