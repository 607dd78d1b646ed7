"""The formats that are known. Each module in `formats` registers its own, by a decorator here."""

import importlib
import pkgutil
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache

from engine.files.importers.instruments import Export
from engine.files.importers.layout import Row
from engine.files.importers.options import ImportLog
from engine.files.importers.parts import Part

BinaryReader = Callable[[bytes, ImportLog], list[Part]]
BlockReader = Callable[[str], list[Part] | None]
TableReader = Callable[[list[Row], str], Export | None]


@dataclass(frozen=True)
class BinaryFormat:
    name: str
    signature: Callable[[bytes], bool]
    read: BinaryReader


@dataclass
class Formats:
    binary: list[BinaryFormat] = field(default_factory=list)
    blocks: list[BlockReader] = field(default_factory=list)
    tables: list[TableReader] = field(default_factory=list)
    suffixes: list[str] = field(default_factory=list)
    """By which files are listed. Only its content decides how a file is read."""


_FORMATS = Formats()


def binary_format(
    name: str, suffixes: Sequence[str], signature: Callable[[bytes], bool]
) -> Callable[[BinaryReader], BinaryReader]:
    """For a reader of the files whose first bytes satisfy `signature`."""

    def register(read: BinaryReader) -> BinaryReader:
        _FORMATS.binary.append(BinaryFormat(name, signature, read))
        _FORMATS.suffixes += suffixes
        return read

    return register


def block_format(*suffixes: str) -> Callable[[BlockReader], BlockReader]:
    """For a reader of text that has one channel after another. It gives None for other text."""

    def register(read: BlockReader) -> BlockReader:
        _FORMATS.blocks.append(read)
        _FORMATS.suffixes += suffixes
        return read

    return register


def table_format(*suffixes: str) -> Callable[[TableReader], TableReader]:
    """For a reader of a table's first rows and its separator. It gives None for other tables."""

    def register(read: TableReader) -> TableReader:
        _FORMATS.tables.append(read)
        _FORMATS.suffixes += suffixes
        return read

    return register


@cache
def known_formats() -> Formats:
    package = importlib.import_module(f"{__package__}.formats")
    for module in pkgutil.iter_modules(package.__path__):
        importlib.import_module(f"{package.__name__}.{module.name}")
    return _FORMATS
