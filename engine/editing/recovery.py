"""Copies of unsaved edits, for after a kill or a dropped link.

Each running app has its own copy, beside a note that it keeps locked. The system frees the lock
when the app dies, however it dies, and only then is the copy offered to another.
"""

import os
import sys
import uuid
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import BinaryIO

from engine.core import limits
from engine.core.errors import InputError, system_reason
from engine.core.messages import N_
from engine.editing.document import RigDocument
from engine.files.state import state_folder
from engine.files.text import read_bytes, write_atomically


def _lock(stream: BinaryIO) -> bool:
    """Take a file's lock; False if a running app has it."""
    try:
        if sys.platform == "win32":
            import msvcrt

            stream.seek(0)
            msvcrt.locking(stream.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    except OSError:
        return True  # a share with no locks: offering a live copy is better than losing one
    return True


class RecoveryCopy:
    """A rig file, and a note of the file that it is an edit of."""

    def __init__(self, path: Path | None = None) -> None:
        self.path = path or state_folder() / "recovery" / f"{uuid.uuid4().hex}.toml"
        self._note: BinaryIO | None = None
        self._kept: tuple[bytes, Path | None] | None = None

    @classmethod
    def abandoned(cls) -> "RecoveryCopy | None":
        """The newest copy that no running app holds. It is now held, until let go."""
        found = []
        with suppress(OSError):
            found = [(p.stat().st_mtime, p) for p in (state_folder() / "recovery").glob("*.toml")]
        for _, path in sorted(found, reverse=True):
            copy = cls(path)
            with suppress(OSError, InputError):
                if copy._hold():
                    if not copy._is_saved():
                        return copy
                    copy.discard()
            copy.let_go()
        return None

    def _hold(self) -> bool:
        self._note = self.path.with_suffix(".origin").open("a+b", buffering=0)
        return _lock(self._note)

    def _is_saved(self) -> bool:
        content, origin = read_bytes(self.path, limits.RIG_FILE_BYTES), self.origin
        return bool(origin and origin.is_file() and origin.read_bytes() == content)

    @property
    def origin(self) -> Path | None:
        """The file that was being edited; None for a rig that was never saved."""
        assert self._note is not None
        self._note.seek(0)
        return Path(os.fsdecode(name)) if (name := self._note.read()) else None

    @property
    def time(self) -> datetime:
        return datetime.fromtimestamp(self.path.stat().st_mtime)

    @property
    def outdated(self) -> bool:
        """Whether the rig's own file has been written since."""
        origin = self.origin
        with suppress(OSError):
            return bool(origin and origin.stat().st_mtime > self.path.stat().st_mtime)
        return False

    def keep(self, document: RigDocument) -> None:
        """Bring the copy up to date, or remove it if nothing is unsaved."""
        if not document.dirty:
            self.discard()
            return
        if self._kept == (document.content, document.path):
            return
        try:
            if self._note is None:
                self.path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
                self._hold()
            assert self._note is not None
            if self.origin != (origin := document.path.absolute() if document.path else None):
                self._note.truncate(0)
                self._note.write(os.fsencode(origin or ""))
        except OSError as error:
            cure = N_("Save often, or set HAMMER_TUI_STATE to a folder that can be written.")
            cause = N_("cannot be written ({strerror})", strerror=system_reason(error))
            raise InputError(str(self.path.parent), cause, cure, code="cannot_write") from None
        write_atomically(self.path, document.content)
        self._kept = document.content, document.path

    def document(self) -> RigDocument:
        """The rig's file with the edits on top, unsaved: undo gives the file as it is."""
        origin = self.origin
        document = RigDocument(b"", origin)
        if origin and origin.suffix.lower() != ".inp":
            with suppress(InputError):  # gone or broken, which makes the copy all the more wanted
                document = RigDocument.open(origin)
        document.restore(read_bytes(self.path, limits.RIG_FILE_BYTES))
        return document

    def let_go(self) -> None:
        """Leave the copy for the next start."""
        if self._note is not None:
            self._note.close()
        self._note = self._kept = None

    def discard(self) -> None:
        if self._note is None:
            return
        with suppress(OSError):
            self.path.unlink(missing_ok=True)
        self.let_go()
        with suppress(OSError):
            self.path.with_suffix(".origin").unlink(missing_ok=True)
