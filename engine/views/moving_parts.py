"""What the pumps, the regulating valves and the check valves did in a run, as tables."""

from engine.core import units
from engine.core.formatting import SHARE
from engine.core.messages import N_
from engine.model.display import Column, Table
from engine.model.results import TransientResult


def moving_part_tables(result: TransientResult) -> list[Table]:
    """A pump that keeps its speed, and a check valve that does not shut, get no row."""
    links = result.links.items()
    speeds = N_("lowest speed"), N_("highest speed"), N_("final speed")
    openings = N_("least opening"), N_("most opening"), N_("final opening")
    flow = Column(N_("final flow"), units.FLOW)
    pumps = [
        (name, link.min_speed_ratio, link.max_speed_ratio, link.final_speed_ratio, link.final_flow)
        for name, link in links
        if link.min_speed_ratio != link.max_speed_ratio
    ]
    regulators = [
        (name, link.min_opening, link.max_opening, link.final_opening, link.final_flow)
        for name, link in links
        if link.final_opening is not None
    ]
    closures = [
        (name, link.closes_at, link.deceleration, link.reverse_velocity)
        for name, link in links
        if link.closes_at is not None
    ]
    closure_columns = [
        Column(N_("link")),
        Column(N_("shuts at"), units.TIME),
        Column(N_("deceleration"), units.ACCELERATION),
        Column(N_("backward velocity"), units.VELOCITY),
    ]
    return [
        Table(N_("Pumps"), [Column(N_("pump")), *(Column(n, SHARE) for n in speeds), flow], pumps),
        Table(
            N_("Regulating valves"),
            [Column(N_("valve")), *(Column(name, SHARE) for name in openings), flow],
            regulators,
        ),
        Table(N_("Check valves"), closure_columns, closures),
    ]
