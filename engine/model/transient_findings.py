"""Findings that both transient solvers make, so that a program needs only one code for each."""

from engine.core.findings import Finding, Severity
from engine.core.messages import Message


def tank_overflows(place: str, text: Message) -> Finding:
    return Finding("tank_overflows", "warning", place, text)


def tank_runs_dry(place: str, severity: Severity, text: Message) -> Finding:
    """A danger, unless the solver follows the air that then enters."""
    return Finding("tank_runs_dry", severity, place, text)


def pump_flow_stops(place: str, text: Message) -> Finding:
    return Finding("pump_flow_stops", "warning", place, text)


def pump_leaves_curve(place: str, text: Message) -> Finding:
    return Finding("pump_leaves_curve", "warning", place, text)


def cavitation_ignored(place: str, text: Message) -> Finding:
    """The pressure falls below vapour pressure, in a run that has no column separation."""
    return Finding("cavitation_ignored", "danger", place, text)


def duration_chosen(text: Message) -> Finding:
    return Finding("duration_chosen", "note", "simulation.duration", text)
