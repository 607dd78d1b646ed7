"""Changing one TOML value's text as little as possible."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

from engine.editing.toml_statements import marks
from engine.editing.writer import spell_keys, spell_value


def same(old: Any, new: Any) -> bool:
    """Equality that takes `nan`, which a half-built rig may hold, for equal to itself."""
    return old is new or repr(old) == repr(new)


def renamed_keys(old: Mapping[str, Any], new: Mapping[str, Any]) -> dict[str, str]:
    """The old key behind each new one. Keys that came while as many went took their places."""
    gone, come = [k for k in old if k not in new], [k for k in new if k not in old]
    pairs = zip(come, gone, strict=True) if len(gone) == len(come) else ()
    return {name: name for name in new if name in old} | dict(pairs)


def matched_rows(old: Sequence[Any], new: Sequence[Any]) -> dict[int, int]:
    """The old row behind each new one: an equal row, or else one that was edited."""
    unused: dict[str, list[int]] = {}
    for index, row in enumerate(old):
        unused.setdefault(repr(row), []).append(index)
    found = {}
    if len(old) == len(new):
        found = {index: index for index, row in enumerate(new) if same(old[index], row)}
        for index in found:
            unused[repr(old[index])].remove(index)
    for index, row in enumerate(new):
        if index not in found and unused.get(repr(row)):
            found[index] = unused[repr(row)].pop(0)
    gone = sorted(index for indices in unused.values() for index in indices)
    come = [index for index in range(len(new)) if index not in found]
    return found | dict(zip(come, gone, strict=True) if len(gone) == len(come) else ())


def respelt(text: str, old: Any, new: Any) -> str:
    """The text of `new`, given that of `old`."""
    if same(old, new):
        return text
    if old and new and isinstance(old, list) and isinstance(new, list):
        return _array(text, old, new)
    if old and new and isinstance(old, Mapping) and isinstance(new, Mapping):
        return _inline_table(text, old, new)
    return spell_value(new)


def _inline_table(text: str, old: Mapping[str, Any], new: Mapping[str, Any]) -> str:
    import tomlkit
    from tomlkit.items import Table

    table: Any = tomlkit.value(text)
    if any(isinstance(item, Table) for _, item in table.value.body):
        return spell_value(new)  # dotted keys have no text of their own
    typed = {name.key: item.as_string() for name, item in table.value.body if name}
    before = renamed_keys(old, new)
    texts = {
        name: respelt(typed[before[name]], old[before[name]], item)
        if name in before
        else spell_value(item)
        for name, item in new.items()
    }
    if list(old) != list(new):
        return "{ " + ", ".join(f"{spell_keys((k,))} = {v}" for k, v in texts.items()) + " }"
    for name in new:
        if texts[name] != typed[name]:
            table[name] = tomlkit.value(texts[name])
    return str(table.as_string())


def _array(text: str, old: Sequence[Any], new: Sequence[Any]) -> str:
    """Each row takes its comments with it, which tomlkit's arrays do not do."""
    opening, rows, closing = _split_rows(text)
    before = matched_rows(old, new)
    space = rows[-1][0][rows[-1][0].rfind("\n") + 1 :]
    gap = f"\n{space}" if "\n" in rows[-1][0] else space if len(rows) > 1 else " "
    pieces = []
    for index, row in enumerate(new):
        above, spelt, beside = gap, spell_value(row), ""
        if index in before:
            above, typed, beside = rows[before[index]]
            spelt = respelt(typed, old[before[index]], row)
        if "#" not in above:
            above = rows[index][0] if index < len(rows) and "#" not in rows[index][0] else gap
        pieces.append((above, spelt, beside))
    comma = "," if closing.startswith(",") else ""
    pieces.append((closing.removeprefix(","), "]", ""))
    text, comment = "[", opening
    for index, (above, spelt, beside) in enumerate(pieces):
        text += comment + ("\n" if comment and not above.lstrip("\r").startswith("\n") else "")
        text += above + spelt + ("," if index < len(new) - 1 else comma * (index < len(new)))
        comment = beside
    return text


def _split_rows(text: str) -> tuple[str, list[tuple[str, str, str]], str]:
    """The comment after `[`; each row's text with what is above and beside it; and the end."""
    blank, cuts = text, [0]
    for token, depth in marks(text):
        if depth == 1 and token[0][0] == "#":
            blank = blank[: token.start()] + " " * len(token[0]) + blank[token.end() :]
        elif (token[0], depth) in ((",", 1), ("]", 0)):
            cuts.append(token.start())
    spans = [
        (end - len(piece.lstrip()), start + 1 + len(piece.rstrip()))
        for start, end in pairwise(cuts)
        if (piece := blank[start + 1 : end]).strip()
    ]
    edges = [1, *(edge for span in spans for edge in span), len(text) - 1]
    gaps = []
    for start, end in zip(edges[::2], edges[1::2], strict=True):
        gap = "".join(c for c, b in zip(text[start:end], blank[start:end], strict=True) if b != ",")
        first = gap.split("\n")[0].removesuffix("\r")
        gaps.append((first, gap[len(first) :]) if "#" in first else ("", gap))
    rows = [(gaps[i][1], text[a:b], gaps[i + 1][0]) for i, (a, b) in enumerate(spans)]
    return gaps[0][0], rows, "," * ("," in blank[spans[-1][1] :]) + gaps[-1][1]
