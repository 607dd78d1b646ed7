"""A report that leaves the work to the student: what is given, what was measured, and room."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from engine.analysis.compare.shots import Shot, doubts_about
from engine.core.address import flatten
from engine.core.errors import InputError
from engine.core.findings import Finding, worst_first
from engine.core.formatting import DisplayUnits
from engine.core.messages import N_, Term, Wording
from engine.core.progress import Progress
from engine.core.units import FLOW, PRESSURE, TIME
from engine.files.export import REPORT_FORMATS, export, export_format
from engine.files.text import write_atomically
from engine.model.display import Cell, Chart, Column, Series, Table
from engine.model.results import parse_result_value
from engine.model.rig import Rig
from engine.model.trace import Trace
from engine.steady.solve import solve_steady
from engine.traces.features import between, features
from engine.traces.fronts import first_front
from engine.transient.hand import hand_calculations
from engine.views.hand_working import hand_steps
from engine.views.report.blocks import Block, synthetic_finding
from engine.views.report.forms import Blanks, Form, Task, form_page
from engine.views.report.givens import given_blocks

# The first waves are drawn again, larger, unless they fill this much of the whole plot.
_LARGE_ENOUGH = 0.4
_WAVES_ENLARGED = 2.5


def worksheet_form(
    rig: Rig,
    shots: Sequence[Shot],
    student: str,
    group: str,
    units: DisplayUnits,
    findings: Sequence[Finding],
) -> Form:
    """The rig's description is left out, as it may hold results."""
    measured: list[Block | Task] = [*_measured_cases(rig), *worst_first(findings)]
    for shot in shots:
        measured += [_readings(shot), *trace_charts(shot.trace, shot.name)]
    if not measured:
        measured = [Task(N_("Write down the values that you measure."), room=6)]
    discuss = N_(
        "Say which formula applies, and why. Compare its result with the measured surge, and"
        " explain the difference."
    )
    fields: dict[str, str] = {N_("Name"): student, N_("Group"): group, N_("Date"): ""}
    return Form(
        N_("Worksheet: {rig}", rig=Term(rig.name) or Path(rig.origin.file).stem),
        [
            (N_("The rig"), given_blocks(rig, units)),
            (N_("Measured values"), measured),
            (N_("Hand calculation"), [*_workings(rig, units), Task(discuss, room=6)]),
        ],
        fields,
        N_("The rig is in case {case}.", case=rig.origin.case) if rig.origin.case else "",
    )


def shot_findings(shots: Sequence[Shot]) -> Iterator[Finding]:
    for shot in shots:
        yield from (*shot.findings, *doubts_about(shot.capture))
        if shot.capture.metadata.synthetic:
            yield synthetic_finding(shot.capture.name)


def write_worksheet(path: Path, form: Form, wording: Wording, progress: Progress) -> None:
    if export_format(path, REPORT_FORMATS) != ".xlsx":
        write_atomically(path.expanduser(), form_page(form, wording))
        return
    texts = [form.lead, *(b.text for b in form.blocks() if isinstance(b, Finding | Task))]
    rows = [*form.fields.items(), *((N_("Remark"), text) for text in texts if text)]
    front = Table(form.title, [Column(N_("Item")), Column(N_("Text"))], rows)
    blocks = [front.worded(wording), *(b for b in form.blocks() if isinstance(b, Table | Chart))]
    export(path, blocks, wording.units, progress, wording.spoken)


def trace_chart(title: str, trace: Trace) -> Chart:
    axes = Column(N_("Time"), TIME), Column(N_("Gauge pressure"), PRESSURE)
    return Chart(title, *axes, [Series("", trace.time, trace.pressure)])


def trace_charts(trace: Trace, name: str) -> list[Chart]:
    """The whole trace, and its first waves if they are too small there to take readings from."""
    charts = [trace_chart(name, trace)]
    if (front := first_front(trace)) and front.ends:
        span = _WAVES_ENLARGED * (front.ends - front.time) + front.rise_time
        if span < _LARGE_ENOUGH * (trace.time[-1] - trace.time[0]):
            first = between(trace, front.time - front.rise_time - 0.1 * span, front.time + span)
            charts.append(trace_chart(N_("The first waves, enlarged"), first))
    return charts


def _measured_cases(rig: Rig) -> Iterator[Table]:
    """What each case measured, for the rig's own case or else for all."""
    columns: dict[str, Column] = {}
    rows: dict[str, dict[str, float]] = {}
    for name in [rig.origin.case] if rig.origin.case else rig.cases:
        for address, given in flatten(rig.cases[name].measured):
            key, value = parse_result_value(rig, address, given)
            columns[key.address] = Column(key.address, key.dimension)
            rows.setdefault(name, {})[key.address] = value
    if rows:
        cells: list[list[Cell]] = [[name, *map(row.get, columns)] for name, row in rows.items()]
        yield Table(N_("Measured in the cases"), [Column(N_("Case")), *columns.values()], cells)


def _readings(shot: Shot) -> Table:
    found = features(shot.trace, shot.rig.properties.vapour_gauge)
    readings = {
        Column(N_("At rest"), PRESSURE): found.initial,
        Column(N_("First surge"), PRESSURE): found.first_surge,
        Column(N_("Lowest"), PRESSURE): shot.trace.min,
        Column(N_("Rise time"), TIME): found.rise_time,
        Column(N_("First wave"), TIME): found.first_wave,
        Column(N_("Period"), TIME): None if found.cavitating else found.period,
    }
    known = {column: value for column, value in readings.items() if value is not None}
    title = N_("Read from {capture}", capture=shot.name)
    return Table(title, list(known), [list(known.values())])


def _workings(rig: Rig, units: DisplayUnits) -> Iterator[Block | Task]:
    """The steps of the report's hand calculation, each with its formula and no numbers."""
    try:
        steady = solve_steady(rig)
    except InputError:  # a line that empties, or starts from rest, has no steady flow
        found = []
    else:
        found = hand_calculations(rig, steady)
    if not found:
        yield Task(N_("Write your calculation here."), room=14)
        return
    unit = units.unit(FLOW, steady.links[found[0].pipes[0]].flow)[0]
    flow = N_(
        "Find the steady flow Q, in {unit}, from the energy equation. Each pipe loses the head"
        " (f·L/D + ΣK)·U²/(2g).",
        unit=unit,
    )
    yield Task(flow, room=6)
    columns = [*map(Column, (N_("Step"), N_("Formula"), N_("In SI units"), N_("Result"), ""))]
    for hand in found:
        rows: list[list[Cell]] = [
            [step.name, step.formula, "", "", units.unit(step.dimension, step.value)[0]]
            for step in hand_steps(rig, hand)
        ]
        yield Blanks(N_("Stopping the flow at {part}", part=hand.valve), columns, rows)
