"""NumPy's .npy and .npz. Pickled objects are never loaded, as they could run code."""

import io
import zipfile
from typing import Any

import numpy as np

from engine.files.importers.options import ImportLog
from engine.files.importers.parts import Part, check_cells, parts_of_arrays
from engine.files.importers.registry import binary_format


def _is_numpy(start: bytes) -> bool:
    first_member = start[30 : 30 + int.from_bytes(start[26:28], "little")]
    is_archive = start.startswith(b"PK\x03\x04") and first_member.endswith(b".npy")
    return is_archive or start.startswith(b"\x93NUMPY")


@binary_format("NumPy", [".npy", ".npz"], _is_numpy)
def numpy_arrays(content: bytes, log: ImportLog) -> list[Part]:
    if content.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            check_cells(sum(member.file_size for member in archive.infolist()) // 8)
    loaded = np.load(io.BytesIO(content), allow_pickle=False)
    arrays: dict[str, Any] = {}
    for name, array in ({"": loaded} if isinstance(loaded, np.ndarray) else loaded).items():
        fields = array.dtype.names
        arrays |= {field: array[field] for field in fields} if fields else {name: array}
    return parts_of_arrays("NumPy", arrays)
