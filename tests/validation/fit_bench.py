"""A second water-hammer solver and a 10-bit board, which make the traces that test the fits.

It imports nothing from `engine`. One level pipe runs from a reservoir to a valve, on a fixed grid
at Courant number 1. A leak, free gas and a creeping wall all draw water at the grid's nodes.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

GRAVITY, DENSITY, VISCOSITY = 9.81, 998.2, 1.004e-6
AIR_HEAD, VAPOUR_HEAD = 101325 / (DENSITY * GRAVITY), 2339 / (DENSITY * GRAVITY)
HOLE = 0.6 * np.pi / 4 * np.sqrt(2 * GRAVITY)
"""A leak's flow is this times its diameter squared, times the root of its head."""


@dataclass(frozen=True)
class Bench:
    length: float = 60.0
    diameter: float = 0.025
    wave_speed: float = 1280.0
    friction: float = 0.035
    head: float = 50.0
    k: float = 1e4
    closure: float = 0.03
    shape: Callable[[float], float] = lambda share: 1 - share
    """The valve's opening against the share of its closure time that has passed."""
    leak: tuple[float, float] | None = None
    """Its place, which is rounded to the grid, and its diameter."""
    lag: float = 0.0
    void_fraction: float = 0.0
    wall: float = 0.002
    creep: tuple[tuple[float, float], ...] = ()
    unsteady: bool = False
    sensors: dict[str, float] = field(default_factory=lambda: {"valve": 1.0})
    """Each one's place, as a share of the length."""
    duration: float = 0.6
    reaches: int = 200

    @property
    def area(self):
        return np.pi / 4 * self.diameter**2

    @property
    def flow(self):
        """With no leak."""
        loss = self.k + self.friction * self.length / self.diameter
        return self.area * np.sqrt(2 * GRAVITY * self.head / loss)

    def hole_for(self, share):
        """The diameter of a leak that takes about this share of the flow."""
        return float(np.sqrt(share * self.flow / (HOLE * np.sqrt(self.head))))

    def tables(self, **pipe):
        """The rig file of this bench as its owner knows it: sound, elastic, with a quick sensor."""
        main = {"type": "pipe", "from": "tank", "to": "end", "length": self.length}
        main |= {"diameter": self.diameter, "wave_speed": self.wave_speed}
        valve = {"type": "valve", "from": "end", "to": "drain", "diameter": self.diameter}
        return {
            "simulation": {"friction": "steady", "duration": self.duration},
            "nodes": {
                "tank": {"type": "reservoir", "head": self.head, "elevation": 0},
                "end": {},
                "drain": {"type": "reservoir", "head": 0, "elevation": 0},
            },
            "links": {
                "pipe": main | {"friction_factor": self.friction} | pipe,
                "valve": valve | {"k": self.k, "closure": {"duration": self.closure}},
            },
            "sensors": {
                name: {"node": "end"} if share == 1 else {"link": "pipe", "at": share * self.length}
                for name, share in self.sensors.items()
            },
        }


def _steady(bench, resistance, valve, holes):
    """March up from the valve, and scale its flow until the reservoir's head is met."""
    flows, heads = np.ones(bench.reaches), np.full(bench.reaches + 1, 1 / valve**2)
    for node in range(bench.reaches, 0, -1):
        heads[node - 1] = heads[node] + resistance * flows[node - 1] ** 2
        flows[: node - 1] += holes[node - 1] * np.sqrt(heads[node - 1])
    scale = bench.head / heads[0]
    return heads * scale, flows * np.sqrt(scale)


def _vardy_brown(bench, step):
    """Weights and decays of exp(−Bτ)/(2√(πτ)), from 1/√τ as an integral of exponentials."""
    reynolds = bench.flow / bench.area * bench.diameter / VISCOSITY
    b = reynolds ** np.log10(15.29 / reynolds**0.0567) / 12.86
    tick = 4 * VISCOSITY * step / bench.diameter**2
    rates = np.exp(np.arange(np.log(b) - 7, np.log(300 / tick), 1.5))
    weights, decays = 1.5 * np.sqrt(rates) / (2 * np.pi), (rates + b) * tick
    return (weights * -np.expm1(-decays) / decays)[:, None], np.exp(-decays)[:, None]


def solve(bench):
    """Times, and each sensor's gauge pressure in Pa."""
    count, reach = bench.reaches, bench.length / bench.reaches
    step, area = reach / bench.wave_speed, bench.area
    impedance = bench.wave_speed / (GRAVITY * area)
    resistance = bench.friction * reach / (2 * GRAVITY * bench.diameter * area**2)
    valve, holes = area * np.sqrt(2 * GRAVITY / bench.k), np.zeros(count + 1)
    if bench.leak:
        holes[round(bench.leak[0] / reach)] = HOLE * bench.leak[1] ** 2
    head, flow = _steady(bench, resistance, valve, holes)
    rest, leaving, arriving = head.copy(), flow, flow  # at each reach's start and end
    sides, volume = np.full(count, 2.0), np.full(count, area * reach)
    sides[-1], volume[-1] = 1, area * reach / 2

    gas = bench.void_fraction * volume * AIR_HEAD
    delays, compliances = np.array(bench.creep).reshape(-1, 2).T[:, :, None]
    swell = compliances * DENSITY * GRAVITY * bench.diameter / bench.wall * volume
    gained, swollen = -np.expm1(-step / delays), np.zeros((len(bench.creep), count))
    weights, decays = _vardy_brown(bench, step)
    history = np.zeros((len(weights), count))
    drag = 16 * VISCOSITY * reach / (GRAVITY * bench.diameter**2 * area)

    time = np.arange(int(bench.duration / step) + 2) * step
    places = np.array(list(bench.sensors.values())) * count
    read = np.zeros((len(time), len(places)))
    read[0] = np.interp(places, np.arange(count + 1), head)
    for tick in range(1, len(time)):
        extra = drag * history.sum(axis=0) if bench.unsteady else 0.0
        plus = head[:-1] + leaving * (impedance - resistance * np.abs(leaving)) - extra
        minus = head[1:] - arriving * (impedance - resistance * np.abs(arriving)) + extra
        share = time[tick] / bench.closure
        holes[-1] = valve * bench.shape(share) if share < 1 else 0.0
        # At every node but the first: inflow − slope·H = what holes, gas and wall take.
        inflow, slope = (plus + np.append(minus[1:], 0.0)) / impedance, sides / impedance
        if bench.creep:
            inflow = inflow + (gained * (swell * rest[1:] + swollen)).sum(axis=0) / step
            slope = slope + (gained * swell).sum(axis=0) / step
        new = head[1:]
        if bench.void_fraction:
            before = gas / (new + AIR_HEAD - VAPOUR_HEAD)
            for _ in range(4):
                root, above = np.sqrt(np.maximum(new, 1e-9)), new + AIR_HEAD - VAPOUR_HEAD
                error = slope * new + holes[1:] * root + (before - gas / above) / step - inflow
                new = new - error / (slope + holes[1:] / (2 * root) + gas / above**2 / step)
        else:
            root = (np.sqrt(holes[1:] ** 2 + 4 * slope * np.abs(inflow)) - holes[1:]) / (2 * slope)
            new = np.where(inflow > 0, root**2, inflow / slope)
        if bench.creep:
            swollen += gained * (swell * (new - rest[1:]) - swollen)
        head, total = np.append(bench.head, new), leaving + arriving
        leaving, arriving = (head[:-1] - minus) / impedance, (plus - head[1:]) / impedance
        if bench.unsteady:
            history = decays * history + weights * (leaving + arriving - total) / 2
        read[tick] = np.interp(places, np.arange(count + 1), head)
    if bench.lag:
        true, half = read.copy(), step / (2 * bench.lag)  # by the trapezoidal rule
        for tick in range(1, len(time)):
            pull = half * (true[tick] + true[tick - 1])
            read[tick] = (read[tick - 1] * (1 - half) + pull) / (1 + half)
    return time, dict(zip(bench.sensors, (DENSITY * GRAVITY * read).T, strict=True))


def record(bench, path, seed=0, *, rate=2000, noise=0.015, full_scale=16.0, zero=0.05):
    """Write what a 10-bit board would, in bar. The valve moves at an unknown time, and each
    transducer's zero is off by an unknown amount of up to `zero`."""
    random = np.random.default_rng([seed, 7])
    time, pressures = solve(bench)
    lead, count = random.uniform(0.15, 0.3) * bench.length / 60, full_scale / 1023
    clock = np.arange(int((lead + bench.duration) * rate)) / rate
    columns = [clock]
    for pressure in pressures.values():
        bar = np.interp(clock - lead, time, pressure / 1e5) + random.uniform(-zero, zero)
        counts = np.round((bar + random.normal(0, noise, len(clock))) / count)
        columns.append(np.clip(counts, 0, 1023) * count)
    heading = ",".join(["time (s)", *(f"{name} (bar)" for name in pressures)])
    np.savetxt(path, np.column_stack(columns), "%.6f", ",", header=heading, comments="")
    return Path(path)
