"""The map of a network as SVG."""

import numpy as np

from engine.core.arrays import Floats
from engine.core.formatting import DisplayUnits
from engine.core.messages import N_, Wording
from engine.views.network_map import CLASSES, NetworkMap
from engine.views.report.markup import text

_WIDTH, _TALLEST, _EDGE, _KEY = 720, 400, 36, 44
# Lines also thicken from the best class to the worst, for grey print.
_COLOURS = ("#9aa4ad", "#3b8fd0", "#2fa583", "#d9b100", "#e8710a", "#b00020")
_MOST_NAMED, _MOST_LANDMARKS, _MANY_LINKS = 25, 40, 500


def network_svg(network: NetworkMap, units: DisplayUnits) -> str:
    plan = network.plan
    low, size = plan.points.min(axis=0), np.ptp(plan.points, axis=0)
    scale = 1 / max((size / [_WIDTH - 2 * _EDGE, _TALLEST]).max(), 1e-30)
    height = size[1] * scale + 2 * _EDGE

    def placed(points: Floats) -> Floats:
        corner = [(_WIDTH - size[0] * scale) / 2, height - _EDGE]
        return np.asarray((points - low) * [scale, -scale] + corner)

    lines, points, parts = placed(plan.lines), placed(plan.points), []
    thinnest = 0.7 if len(lines) > _MANY_LINKS else 1.6
    for level in range(-1, CLASSES):
        path = "".join(
            "M" + " ".join(f"{value:.1f}" for value in line.ravel())
            for line in lines[network.classes == level]
        )
        width = thinnest * (1.25 + 0.25 * level)
        parts.append(
            f'<path d="{path}" stroke="{_COLOURS[level + 1]}" stroke-width="{width:.2f}"/>'
        )
    nodes = range(len(lines), len(points))
    marked = plan.landmarks if len(plan.landmarks) <= _MOST_LANDMARKS else []
    parts += [f'<circle cx="{x:.1f}" cy="{y:.1f}" r="3"/>' for x, y in points[marked]]
    for part in nodes if len(nodes) <= _MOST_NAMED else (p for p in marked if p in nodes):
        x, y = points[part]
        parts.append(f'<text x="{x:.1f}" y="{y - 8:.1f}">{text(plan.parts[part].name[:16])}</text>')
    parts += _key(network, units, height)
    for worst in network.ranking[:1]:
        x, y = points[worst]
        said = Wording(units)(N_("The ring marks {place}.", place=network.reading(worst)))
        parts.append(f'<circle class="worst" cx="{x:.1f}" cy="{y:.1f}" r="9"/>')
        parts.append(f'<text x="{_WIDTH / 2}" y="{height + _KEY - 6:.0f}">{text(said)}</text>')
    box = f"0 0 {_WIDTH} {height + _KEY:.0f}"
    return f'<svg viewBox="{box}" role="img">\n' + "\n".join(parts) + "\n</svg>\n"


def _key(network: NetworkMap, units: DisplayUnits, top: float) -> list[str]:
    """A bar of the classes, with the value between each two."""
    bounds, unit = network.key(units)
    step, parts = 70, []
    for level, label in enumerate([*bounds, unit]):
        left = (_WIDTH - CLASSES * step) / 2 + level * step
        colour = _COLOURS[level + 1]
        parts.append(f'<path d="M{left} {top:.0f}h{step}" stroke="{colour}" stroke-width="7"/>')
        parts.append(f'<text x="{left + step}" y="{top + 18:.0f}">{text(label)}</text>')
    return parts
