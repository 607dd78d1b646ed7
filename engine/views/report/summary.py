"""The report's first page: what a reader needs in order to accept a design or to refuse it."""

from dataclasses import replace

from engine.analysis.paths import Route, main_line
from engine.core.errors import InputError
from engine.core.formatting import DisplayUnits
from engine.core.messages import N_, listed, sentences
from engine.core.progress import Progress
from engine.model.results import TransientResult
from engine.model.rig import Rig
from engine.model.series import Location
from engine.transient.simulate import simulate
from engine.views.devices import protecting_devices, sizes_table, unprotected
from engine.views.protection import envelope_chart, route_to, worst_places_table
from engine.views.report.blocks import Block, error_text
from engine.views.run import beside_verdict, checks_text

_WORST_OF_EACH = 2
_MOST_DANGERS = 2


def summary_blocks(
    rig: Rig, run: TransientResult, units: DisplayUnits, progress: Progress
) -> list[Block]:
    worst = worst_places_table(run.worst_places, _WORST_OF_EACH)
    tables = replace(worst, title=N_("Worst pressures")), sizes_table(run, units)
    dangers = [found for found in beside_verdict(run) if found.severity == "danger"]
    blocks: list[Block] = [*dangers[:_MOST_DANGERS], *(t for t in tables if len(t.rows))]
    others: dict[str, TransientResult] = {}
    said = ""
    if devices := listed(protecting_devices(rig)):
        try:
            others[N_("unprotected")] = bare = simulate(unprotected(rig), progress=progress)
            outcome: str = bare.verdict_text
        except InputError as error:
            outcome = sentences(N_("This could not be worked out."), error_text(error))
        said = N_("Unprotected, with {devices} off: {outcome}", devices=devices, outcome=outcome)
    if run.envelopes:
        blocks.append(envelope_chart(rig, run, _telling_route(rig, run), others=others))
    return [*blocks, *filter(None, [said]), checks_text(run)]


def _telling_route(rig: Rig, run: TransientResult) -> Route:
    """The main line, unless the worst place lies off it."""
    line, worst = main_line(rig), run.worst_places
    places = [*worst.over_rating, *worst.cavitating, *worst.under_rating, *worst.highest]
    if not places or line.leg(places[0].link):
        return line
    try:
        return route_to(rig, Location("links", places[0].link))
    except InputError:  # it lies in a network of its own
        return line
