"""A capture file that grows as samples arrive, and is whole at every moment."""

import errno
import os
import shutil
import stat
import time
import uuid
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from engine.core.errors import InputError, system_reason
from engine.core.messages import N_
from engine.files.captures.file import format_rows, refuse_existing
from engine.files.captures.header import Header
from engine.files.line_protocols.log import Samples
from engine.traces.capture import Faults

_SYNC_SECONDS = 1.0
_HEADER_BYTES = 4000
_LARGEST_TRIAL = 4_000_000


def _unwritable(path: Path, error: OSError) -> InputError:
    cure = N_("Choose another folder, or free some space.")
    return InputError(
        str(path),
        N_("cannot be written ({reason})", reason=system_reason(error)),
        cure,
        code="cannot_write",
    )


def check_writable(path: Path, size: int = 0) -> None:
    """Make the folder and try it, so that nobody shuts a valve for a shot that cannot be saved.

    `size` is that of the rows, in bytes. Only writing them shows up a quota.
    """
    size += _HEADER_BYTES
    # Not tempfile, which on Windows tries for ever in a folder that it may not write.
    trial = path.with_name(f".{uuid.uuid4().hex[:12]}.tmp")
    try:
        if path.exists() and not path.is_file():
            return  # a pipe or a device
        path.parent.mkdir(parents=True, exist_ok=True)
        if size > _LARGEST_TRIAL and shutil.disk_usage(path.parent).free < size:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        with trial.open("xb") as stream:
            stream.write(os.urandom(min(size, _LARGEST_TRIAL)))  # zeros might be compressed
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise _unwritable(path, error) from None
        cause = N_(
            "there is no room for its {size:.0f} kB ({reason})",
            size=size / 1000,
            reason=system_reason(error),
        )
        cure = N_("Free some space, or choose another disk.")
        raise InputError(str(path), cause, cure, code="no_room") from None
    finally:
        with suppress(OSError):
            trial.unlink()


class CaptureWriter:
    """Rows go to the system unbuffered, so a killed process loses none, and to disk each second."""

    def __init__(self, path: Path, header: Header) -> None:
        self.path = path
        self.header = header
        self.rows = 0
        self._size = 0
        self._synced = time.monotonic()
        try:
            refuse_existing(path)
            path.parent.mkdir(parents=True, exist_ok=True)
            # What exists by now is a pipe or a device, which holds no capture.
            self._stream = path.open("wb" if path.exists() else "xb", buffering=0)
        except OSError as error:
            raise _unwritable(path, error) from None
        self._is_file = stat.S_ISREG(os.fstat(self._stream.fileno()).st_mode)
        try:
            self._write(header.text().encode())
        except OSError as error:
            self.close()
            raise _unwritable(path, error) from None

    def append(self, samples: Samples, faults: Faults) -> None:
        """Add rows, and update the header's counts. On a full disk the whole rows that fit stay."""
        rows, before = format_rows(self.header, samples), self._size
        try:
            self._write(rows)
            if self._is_file and faults != self.header.faults:
                self.header = replace(self.header, faults=faults)
                self._stream.seek(0)
                self._stream.write(self.header.text().encode())
                self._stream.seek(self._size)
            if self._is_file and time.monotonic() > self._synced + _SYNC_SECONDS:
                self._synced = time.monotonic()
                os.fsync(self._stream.fileno())
        except OSError as error:
            whole = rows.rfind(b"\n", 0, self._size - before) + 1
            self.rows += rows.count(b"\n", 0, whole)
            with suppress(OSError):
                self._stream.truncate(before + whole)
            cause = N_(
                "the recording stopped, as it cannot be written ({reason})",
                reason=system_reason(error),
            )
            cure = N_(
                "It keeps its first {rows} samples. Free some space, or choose another disk.",
                rows=self.rows,
            )
            raise InputError(str(self.path), cause, cure, code="cannot_write") from None
        self.rows += len(samples)

    def close(self) -> None:
        """Finish the file. One with no samples is removed."""
        with suppress(OSError), self._stream:
            os.fsync(self._stream.fileno())
        if self._is_file and not self.rows:
            with suppress(OSError):
                self.path.unlink()

    def _write(self, content: bytes) -> None:
        rest = memoryview(content)
        while rest:
            written = self._stream.write(rest)
            self._size += written
            rest = rest[written:]
