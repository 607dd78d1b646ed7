"""Reading and writing users' text files, in the one place that knows about encodings."""

import codecs
import os
import re
import shutil
from pathlib import Path

from engine.core.errors import InputError, system_reason
from engine.core.messages import N_

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_STRAY_BYTES = "hammer-tui.stray-bytes"


def read_bytes(path: Path, limit: int) -> bytes:
    """A file's content, refused before reading if it is larger than `limit`."""
    try:
        with path.open("rb") as stream:
            size = os.fstat(stream.fileno()).st_size
            # Pipes and devices report no size, so they are read up to the limit.
            content = b"" if size > limit else stream.read(-1 if size else limit + 1)
    except OSError as error:
        cause = N_("cannot be read ({strerror})", strerror=system_reason(error))
        raise InputError(
            str(path), cause, N_("Check the path and its permissions."), code="cannot_read"
        ) from None
    if max(size, len(content)) > limit:
        cause = N_("it is larger than the limit of {size:g} MB", size=limit / 1e6)
        raise InputError(
            str(path),
            cause,
            N_("Check that it is the right file, or split it."),
            code="file_too_large",
        )
    return content


def sniff_encoding(content: bytes) -> tuple[bytes, str]:
    """The byte-order mark, if any, and the encoding: Unicode, or else Windows-1252."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return mark, encoding
    start = content[:2000]
    if start.count(0) > len(start) / 4:
        return b"", "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    if content.isascii():
        return b"", "utf-8"
    # Stray bytes do not decide. Windows-1252 can spell a UTF-8 letter by chance, as in “Ñ”, but
    # hardly a Western one.
    text = content.decode("utf-8", errors="ignore")
    strays = len(content) - len(text.encode())
    letters = len(text) - len(text.encode("ascii", errors="ignore"))
    is_utf8 = strays < letters or (letters and re.search("[¡-ÿ]", text))
    return b"", "utf-8" if is_utf8 else "cp1252"


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", errors="replace"), error.end


codecs.register_error(_STRAY_BYTES, _as_windows_1252)


def decode_text(content: bytes) -> str:
    """Text however Notepad or Excel saved it, with its line ends as they were.

    >>> decode_text("Válvula".encode("utf-16")), decode_text("Válvula".encode("cp1252"))
    ('Válvula', 'Válvula')
    >>> decode_text("Válvula".encode() + " a 20 °C".encode("cp1252"))
    'Válvula a 20 °C'
    """
    mark, encoding = sniff_encoding(content)
    return content[len(mark) :].decode(encoding, _STRAY_BYTES if encoding == "utf-8" else "replace")


def write_atomically(path: Path, content: bytes) -> None:
    """Write the whole file or leave the old one as it was, making its folder if need be."""
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{target.name}.{os.getpid()}.tmp")
    try:
        if target.exists() and not target.is_file():
            path.write_bytes(content)  # a device or a pipe must not be replaced
            return
        if target.exists() and not os.access(target, os.W_OK):
            raise PermissionError(13, "Permission denied")
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with draft.open("wb") as stream:
                stream.write(content)
                stream.flush()
                os.fsync(stream.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        cause = N_("cannot be written ({strerror})", strerror=system_reason(error))
        cure = N_("Choose another folder, free some space, or close the program that has it open.")
        raise InputError(str(path), cause, cure, code="cannot_write") from None
