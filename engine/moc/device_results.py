"""What the pumps, the regulating valves and the check valves did in a run."""

from typing import Any

from engine.core.arrays import Floats
from engine.moc.kernels import state as k
from engine.moc.run import MocRun

_LEAST_VELOCITY = 0.01
"""In m/s. An ideal check valve that passed no more than this has no closure worth telling."""


def device_results(run: MocRun, time: Floats) -> dict[str, dict[str, Any]]:
    """For each link of no length, its own keys of `TransientLink`."""
    motions, found = run.motions(), {}
    for name, link in zip(run.boundaries.link_names, run.state.conditions.links, strict=True):
        kind = link["kind"]
        found[name] = _closure(link)
        if kind == k.REGULATOR:
            found[name] |= _series("opening", motions[name])
        elif kind == k.ROTOR:
            found[name] |= _series("speed_ratio", motions[name])
        elif kind == k.PUMP:
            found[name] |= _planned_speed(run, name, time)
    return found


def _series(name: str, values: Floats) -> dict[str, Any]:
    return {
        name: values,
        f"min_{name}": float(values.min()),
        f"max_{name}": float(values.max()),
        f"final_{name}": float(values[-1]),
    }


def _planned_speed(run: MocRun, name: str, time: Floats) -> dict[str, Any]:
    """A network may have many pumps that keep their speed, and those get no series."""
    schedule = run.timeline.settings[name]
    if schedule.moves:
        return _series("speed_ratio", schedule.values(time))
    return _series("speed_ratio", schedule.values(time[:1])) | {"speed_ratio": None}


def _closure(link: k.Record) -> dict[str, Any]:
    if link["closure_size"] <= (0.0 if link["slam_rows"] else _LEAST_VELOCITY):
        return {}
    return {
        "closes_at": float(link["closure_time"]),
        "deceleration": float(link["deceleration"]),
        "reverse_velocity": float(link["closure_size"]) if link["slam_rows"] else 0.0,
    }
