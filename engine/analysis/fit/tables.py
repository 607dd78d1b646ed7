"""Tables that a fit builds: a closure's shape, and a wall's creep."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from engine.analysis.fit.request import times_a_closure
from engine.analysis.fit.search import Search
from engine.analysis.parameters import Parameter
from engine.core.address import join_address
from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.core.findings import Finding
from engine.core.messages import N_
from engine.core.units import COMPLIANCE, TIME
from engine.model.closure import Closure
from engine.model.rig import Rig
from engine.traces.fronts import step_at

_SAMPLES_A_ROW, _FEWEST_ROWS, _MOST_ROWS = 3, 3, 10
_RETARDATION = (0.04, 0.3, 2.5)
"""As shares of the first wave's length: creep within a front, within a wave, and over several."""
_WALL = 0.1
_SLIGHT_CREEP = 0.05
"""A creep that adds this share to the elastic give of the water and the wall."""


def closure_of(rig: Rig, link: str) -> Closure:
    closure: Closure = rig.links[link].closure  # type: ignore[attr-defined]
    return closure


def with_shape(search: Search, link: str) -> Search:
    """The closure as a table that starts out as the present movement.

    Its openings are fixed and its times are fitted, so it cannot turn back. The openings divide
    the change of flow, not the stroke, as a valve may do all its throttling in the last tenth.
    """
    window, clock = search.window, search.clock
    closure = closure_of(search.rig(), link)
    opening, sample = closure.opening(), step_at(window.traces[0], clock.front)
    if not opening.moves:
        cause, cure = N_("this valve does not move"), N_("Give it a closure with a duration.")
        raise InputError(join_address("links", link, "closure"), cause, cure, code="no_closure")
    start, end = opening.breaks[0], opening.breaks[-1]
    count = int(np.clip(clock.front.rise_time / sample / _SAMPLES_A_ROW, _FEWEST_ROWS, _MOST_ROWS))
    # Closer near the ends, where a real valve's curve bends most.
    shares = (1 - np.cos(np.linspace(0, np.pi, count + 1))) / 2
    first, last = opening.initial, opening.at(2 * end + 1)
    if end - start < _FEWEST_ROWS * sample:
        times, levels = shares * _FEWEST_ROWS * sample, first + (last - first) * shares
    else:
        run = window.runner.run(clock.shot.rig, window.unknowns, search.x, end + clock.edges[0])
        times = _times_of(shares, run.time, run.links[link].flow, start, end)
        times, levels = times - start, np.append(opening.values(times[:-1]), last)
    address, span = join_address("links", link, "closure", "table"), float(times[-1])
    rows = [[float(at), float(f"{level:.4g}")] for at, level in zip(times, levels, strict=True)]
    parameters = [
        Parameter(cell, (cell,), TIME, rows[row][0], 0.0, 20 * span, span)
        for row in range(1, len(rows))
        for cell in [f"{address}.{row}.0"]
    ]
    replaced = [item for item in search.parameters if times_a_closure(item, link)]
    return search.adding(parameters, {address: rows}, rising=True, dropping=replaced)


def _times_of(shares: Floats, time: Floats, flow: Floats, start: float, end: float) -> Floats:
    """When the flow has made each share of its change."""
    during = np.linspace(start, end, 2001)
    change = np.abs(np.interp(during, time, flow) - np.interp(start, time, flow))
    # A little of the time itself keeps it rising where the flow stands still.
    done = np.maximum.accumulate(change) / (change.max() or 1.0) + np.linspace(0, 0.02, len(during))
    return np.interp(shares, done / done[-1], during)


def walls_assumed(rig: Rig, pipes: Sequence[str]) -> list[str]:
    """A trace shows only the compliance over the wall, so any wall serves where none is given."""
    return [name for name in pipes if rig.pipes[name].wall is None]


def creep_findings(rig: Rig, pipes: Sequence[str]) -> Iterator[Finding]:
    for name in walls_assumed(rig, pipes):
        text = N_(
            "Pipe {pipe} has no wall, so a tenth of its bore is assumed. The fit is as good, but"
            " the true compliances are in proportion to the true wall.",
            pipe=name,
        )
        yield Finding("fit_assumed_wall", "warning", join_address("links", name, "wall"), text)


def with_creep(search: Search, label: str, pipes: Sequence[str]) -> Search:
    """One set of compliances for these pipes, at the first one's retardation times or at ours."""
    rig = search.rig()
    pipe, wave = rig.pipes[pipes[0]], search.clock.edges[0] / 1.4
    rows = [list(row) for row in pipe.creep or ()]
    rows = rows or [[float(f"{share * wave:.1g}"), 0.0] for share in _RETARDATION]
    setup: dict[str, Any] = {
        join_address("links", name, "creep"): [[*row] for row in rows] for name in pipes
    }
    cells_of = list(setup)
    for name in walls_assumed(search.clock.shot.rig, pipes):
        setup[join_address("links", name, "wall")] = _WALL * rig.pipes[name].diameter
    stiffness = rig.properties.density * (pipe.celerity(rig.properties) or 1.0) ** 2
    wall = search.clock.shot.rig.pipes[pipes[0]].wall or _WALL * pipe.diameter
    slight = _SLIGHT_CREEP * wall / (stiffness * pipe.diameter)
    parameters = []
    for row, (_, compliance) in enumerate(rows):
        cells = tuple(f"{table}.{row}.1" for table in cells_of)
        high = max(1e3 * slight, 10 * compliance)
        parameters.append(
            Parameter(f"{label}.{row}.1", cells, COMPLIANCE, compliance, 0.0, high, slight)
        )
    return search.adding(parameters, setup)
