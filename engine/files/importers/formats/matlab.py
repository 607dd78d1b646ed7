"""MATLAB's .mat: vectors and matrices, alone or in structures."""

import io
import math
import struct
import warnings
from collections.abc import Iterator, Mapping
from typing import Any

from engine.core.errors import InputError
from engine.core.messages import N_
from engine.files.importers.options import ImportLog
from engine.files.importers.parts import Part, check_cells, parts_of_arrays
from engine.files.importers.registry import binary_format


def _is_mat(start: bytes) -> bool:
    if start.startswith(b"MATLAB") and start[126:128] in (b"IM", b"MI"):
        return True
    if len(start) < 24:
        return False
    # Version 4, which PicoScope writes, has no mark: a matrix's type, its size, and its name.
    kind, rows, columns, imaginary, length = struct.unpack_from("<5i", start)
    name = start[20 : 20 + length] if 1 < length <= 64 else b""
    fits = kind in range(0, 60, 10) and min(rows, columns) > 0 and imaginary == 0
    return fits and name.endswith(b"\0") and name[:1].isalpha()


@binary_format("MATLAB", [".mat"], _is_mat)
def matlab(content: bytes, log: ImportLog) -> list[Part]:
    read = _version_7_3 if content.startswith(b"MATLAB 7.3") else _earlier
    return parts_of_arrays("MATLAB", read(content))


def _earlier(content: bytes) -> dict[str, Any]:
    from scipy.io import loadmat, whosmat

    with warnings.catch_warnings(action="ignore"):
        check_cells(sum(math.prod(shape) for _, shape, _ in whosmat(io.BytesIO(content))))
        return dict(_flattened(loadmat(io.BytesIO(content), simplify_cells=True)))


def _flattened(variables: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, held in variables.items():
        if isinstance(held, list):
            held = {str(place): item for place, item in enumerate(held, start=1)}
        if isinstance(held, Mapping):
            yield from _flattened(held, f"{prefix}{name}.")
        elif not name.startswith("__"):
            yield prefix + name, held


def _version_7_3(content: bytes) -> dict[str, Any]:
    try:
        import h5py
    except ImportError:
        cause = N_("it is a MATLAB file of version 7.3, which needs h5py")
        cure = N_("Install hammer-tui[hdf5], or save it again in MATLAB as version 7.")
        raise InputError("", cause, cure, code="missing_extra") from None
    found: dict[str, Any] = {}

    def visit(path: str, item: Any) -> None:
        if not isinstance(item, h5py.Dataset) or path.startswith("#") or item.external:
            return
        text = item.attrs.get("MATLAB_class") in (b"char", "char")
        if item.dtype.kind in "iuf" and not (
            text or item.is_virtual or "MATLAB_empty" in item.attrs
        ):
            found[path.replace("/", ".")] = item

    with h5py.File(io.BytesIO(content), "r") as file:
        file.visititems(visit)
        check_cells(sum(item.size for item in found.values()))
        return {name: item[()] for name, item in found.items()}
