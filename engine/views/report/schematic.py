"""A rig's schematic as SVG."""

from collections.abc import Iterator
from itertools import pairwise

from engine.core.messages import N_, Wording
from engine.views.report.markup import text
from engine.views.schematic import PlacedLink, PlacedNode, Point, SchematicLayout

_COLUMN, _ROW, _SIDE, _TOP = 8, 74, 34, 52
_LETTER = 6.4
"""The mean width of a label's letters."""
_LONGEST_NAME = 16

_TANK = '<path d="M-13-13v24h26v-24"/><path class="water" d="M-12-5h24v15h-24z"/>'
_VALVE = '<path d="M-10-7v14l20-14v14z"/>'
_GAUGE = '<path d="M0 0v-26"/><circle cy="-31" r="5"/><path d="M0-31l3-3"/>'
_CHECK = '<path d="M-8-7v14l15-7z"/><path d="M8-8v16"/>'
# By the schema's symbols. A part that has no drawing here shows its symbol in a box.
_DRAWINGS = {
    "o": '<circle class="solid" r="3.5"/>',
    "|~|": '<path d="M-17-12l6 22h22l6-22"/><path class="water" d="M-14-5h28l-4 14h-20z"/>',
    "|_|": _TANK,
    "|v|": f'{_TANK}<path class="solid" d="M-4-1h8l-4 7z"/>',
    "^": '<path d="M-8 6h16l-8-15z"/>',
    "(A)": '<rect x="-9" y="-15" width="18" height="28" rx="9"/>'
    '<path class="water" d="M-8 0h16v4a8 8 0 0 1-16 0z"/>',
    "><": _VALVE,
    ">|": _CHECK,
    "|<": f'<g transform="scale(-1 1)">{_CHECK}</g>',
    "(P)": '<circle r="11"/><path class="solid" d="M-5-7v14l13-7z"/>',
}


def schematic(layout: SchematicLayout, wording: Wording) -> str:
    width, height = layout.width * _COLUMN + 2 * _SIDE, (layout.height - 1) * _ROW + _TOP + 40
    parts = [f'<polyline points="{_points(link)}"/>' for link in layout.links.values()]
    for link in layout.links.values():
        parts += _bridges(link)
    parts += _sensors(layout)
    for name, link in layout.links.items():
        parts += _link(name, link)
    for name, node in layout.nodes.items():
        parts += _node(name, node)
    drawing, label = "\n".join(parts), text(wording(N_("Schematic of the rig")))
    return (
        f'<svg viewBox="0 0 {width} {height}" style="max-width:{1.15 * width:.0f}px" role="img" '
        f'aria-label="{label}">\n{drawing}\n</svg>\n'
    )


def _bridges(link: PlacedLink) -> Iterator[str]:
    """Uprights again, with a margin, so that a crossing does not look like a joint."""
    for one, other in pairwise(link.points):
        if one[0] == other[0] and abs(one[1] - other[1]) > 1:
            (x, top), (_, bottom) = sorted((_pixels(one), _pixels(other)))
            ends = f"{x},{top + _ROW // 2} {x},{bottom - _ROW // 2}"
            yield f'<polyline class="margin" points="{ends}"/><polyline points="{ends}"/>'


def _sensors(layout: SchematicLayout) -> Iterator[str]:
    gathered: dict[Point, list[str]] = {}
    for name, at in layout.sensors.items():
        gathered.setdefault(at, []).append(name)
    for at, names in gathered.items():
        yield _placed(at, _GAUGE, "sensor")
        yield _label(at, ", ".join(names), -40, kind="sensor")


def _link(name: str, link: PlacedLink) -> Iterator[str]:
    if link.symbol == "-":
        drawing = '<path class="solid" d="M-4-3.5v7l8-3.5z"/>'
    else:
        drawing = _drawing(link.symbol)
    if not link.rightwards and link.symbol in ("-", "(P)"):
        drawing = f'<g transform="scale(-1 1)">{drawing}</g>'
    yield _placed(link.at, drawing)
    yield _label(link.at, name, -9 if link.symbol == "-" else -16, kind="link")


def _node(name: str, node: PlacedNode) -> Iterator[str]:
    more = '<path stroke-dasharray="2 3" d="M0 0l16-16"/>' if node.continues else ""
    yield _placed(node.at, more + _drawing(node.symbol))
    yield _label(node.at, name, 26)


def _drawing(symbol: str) -> str:
    if symbol in _DRAWINGS:
        return _DRAWINGS[symbol]
    half = _LETTER * len(symbol) / 2 + 4
    box = f'<rect x="{-half:g}" y="-10" width="{2 * half:g}" height="20" rx="5"/>'
    return f'{box}<text y="4">{text(symbol)}</text>'


def _pixels(at: Point) -> tuple[int, int]:
    return _SIDE + at[0] * _COLUMN, _TOP + at[1] * _ROW


def _points(link: PlacedLink) -> str:
    return " ".join("{},{}".format(*_pixels(point)) for point in link.points)


def _placed(at: Point, drawing: str, kind: str = "part") -> str:
    x, y = _pixels(at)
    return f'<g class="{kind}" transform="translate({x} {y})">{drawing}</g>'


def _label(at: Point, name: str, below: int, kind: str = "node") -> str:
    x, y = _pixels(at)
    shown = name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}…"
    return f'<text class="{kind}" x="{x}" y="{y + below}">{text(shown)}</text>'
