"""What a lab report says, section by section, apart from how a page shows it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from engine.analysis.compare.arguments import part_of
from engine.analysis.compare.cases import compare_cases
from engine.analysis.compare.comparison import compare_shot, predict
from engine.analysis.compare.shots import Shot
from engine.analysis.curves.study import QUICK_LINKS, solve_steady
from engine.analysis.fit.result import Fit
from engine.analysis.rigid_study import study_rigid
from engine.core.errors import InputError
from engine.core.findings import Finding, worst_first
from engine.core.formatting import Amount, DisplayUnits
from engine.core.messages import N_, Message, sentences
from engine.core.progress import Progress
from engine.core.units import TIME
from engine.model.display import Chart, HeatMap, Table
from engine.model.nodes import Vent
from engine.model.rig import Rig
from engine.steady.timeline import Timeline
from engine.transient.simulate import simulate
from engine.views import rig as rig_views
from engine.views import rigid as rigid_views
from engine.views.capture import capture_blocks
from engine.views.cases import cases_blocks
from engine.views.compare import comparison_blocks
from engine.views.fit import fit_blocks
from engine.views.hand_working import working_table
from engine.views.protection import envelope_chart
from engine.views.run import run_blocks
from engine.views.schematic import SchematicLayout, lay_out
from engine.views.steady import abridged, steady_view

Block = Table | Chart | HeatMap | SchematicLayout | str
_STEADY_VIEWS = (
    "losses",
    "kinds",
    "balance",
    "nodes",
    "grades",
    "system",
    "pumps",
    "ranges",
    "cases",
)
_NO_HAND = N_(
    "Joukowsky and Michaud do not apply: no closing valve, falling demand or tripping pump acts "
    "directly on a pipe's steady flow."
)
_LONG, _KEPT = 80, 30
_MOST_NODES_DRAWN = 16
_MOST_PROBLEMS = 10
# Past this, a run that only follows the tanks' levels for hours is not made unless asked for.
_NETWORK_LINKS = 30


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]
    findings: Sequence[Finding] = ()


@dataclass(frozen=True)
class ReportContent:
    title: str
    case: str | None
    units: DisplayUnits
    sections: list[Section]
    findings: list[Finding]
    """Those of every section, the worst first."""


def lab_report(
    rig: Rig,
    shots: Sequence[tuple[Shot, float]],
    fit: Fit | None,
    shown: DisplayUnits,
    progress: Progress,
    findings: Sequence[Finding],
) -> ReportContent:
    """The report on a rig, with some `findings` that came before.

    Each shot comes with its nudge, and the first sets the case. A part that the rig cannot give,
    such as a transient with no wave speeds, says why instead.
    """
    rig = shots[0][0].rig if shots else rig
    parts: dict[str, Callable[[Progress], list[Section]]] = {
        "Steady flow": partial(_steady, rig),
        "Transient": partial(_transient, rig, shown),
        "Cases against measurements": partial(_cases, rig),
        "Captures against the model": partial(_captures, shots, shown),
    }
    sections, left_out = [_rig(rig, shown)], set()
    for done, (title, work) in enumerate(parts.items()):
        try:
            sections += work(part_of(progress, done / len(parts), (done + 1) / len(parts)))
        except InputError as error:
            left_out.add(title)
            if left_out >= {"Steady flow", "Transient"}:  # nothing is left to report on
                raise
            why = sentences(N_("This could not be worked out."), error_text(error))
            text = sentences(N_("{section} is left out.", section=title), error_text(error))
            finding = Finding("report_section_left_out", "warning", None, text)
            sections.append(Section(title, [why], [finding]))
    if fit is not None:
        before = N_(
            "The sections above use the rig as it stands, which a fit alone does not change."
        )
        sections.append(Section("Fit", [*fit_blocks(fit, shown), before], fit.findings))
    findings = worst_first([*findings, *(found for item in sections for found in item.findings)])
    title = rig.name or rig.origin.file or "Water-hammer report"
    return ReportContent(title, rig.origin.case, shown, sections, findings)


def error_text(error: InputError) -> Message:
    """An error as the text of a finding, which a front door can still word in its own way."""
    parts = []
    for problem in error.problems:
        if problem.place:
            cause = N_("{place}: {cause}", place=problem.place, cause=problem.cause)
        else:
            cause = N_("{cause}", cause=problem.cause)
        parts += [cause if cause.endswith(".") else N_("{cause}.", cause=cause), problem.cure]
    return sentences(*parts[: 2 * _MOST_PROBLEMS])


def _short(blocks: Sequence[Block]) -> list[Block]:
    return [abridged(b, _LONG, _KEPT) if isinstance(b, Table) else b for b in blocks]


def _rig(rig: Rig, units: DisplayUnits) -> Section:
    layout = lay_out(rig.model_dump(by_alias=True, serialize_as_any=True), most=_MOST_NODES_DRAWN)
    blocks: list[Block] = [rig.description, layout]
    if len(layout.nodes) < len(rig.nodes):
        counts = {"shown": len(layout.nodes), "count": len(rig.nodes)}
        blocks.append(N_("The schematic shows {shown} of the {count} nodes.", **counts))
    tables = (rig_views.pipe_table(rig, units), rig_views.device_table(rig, units))
    blocks += [*(table for table in tables if len(table.rows)), rig_views.fluid_sentence(rig)]
    return Section("The rig", _short([block for block in blocks if block]))


def _steady(rig: Rig, progress: Progress) -> list[Section]:
    if any(isinstance(node, Vent) for node in rig.nodes.values()):
        losses = steady_view(solve_steady(rig, curves=False, cases=False), "losses").blocks
        remark = N_("These lines empty. The losses are those of a flow with the vents kept full.")
        return [Section("Steady flow", _short([remark, *losses]))]
    study = solve_steady(rig, curves=len(rig.links) <= QUICK_LINKS, progress=progress)
    blocks = [block for name in _STEADY_VIEWS for block in steady_view(study, name).blocks]
    return [Section("Steady flow", _short(blocks), study.findings)]


def _transient(rig: Rig, units: DisplayUnits, progress: Progress) -> list[Section]:
    unasked = len(rig.links) > _NETWORK_LINKS and rig.simulation.duration is None
    if unasked and not Timeline.of(rig, solve_steady(rig).steady).events:
        why = N_("Nothing moves in this network, so no transient was run. Set simulation.duration.")
        return [Section("Transient", [why])]
    run = simulate(rig, progress=part_of(progress, 0, 0.5))
    workings: list[Block] = [working_table(rig, hand, units) for hand in run.hand]
    if not workings:
        workings = [_NO_HAND]
    blocks: list[Block] = [*run_blocks(run)]
    if run.method == "moc":
        blocks.append(envelope_chart(rig, run))
    else:
        blocks += _rigid_charts(rig, part_of(progress, 0.5, 1))
    transient = Section("Transient", _short(blocks), run.findings)
    return [Section("Hand calculation", workings), transient]


def _rigid_charts(rig: Rig, progress: Progress) -> list[Chart]:
    study = study_rigid(rig, progress)
    views = [rigid_views.velocity_chart, rigid_views.level_chart, rigid_views.length_chart]
    views += [rigid_views.head_chart] if study.manoeuvre else []
    return [chart for view in views if (chart := view(study))]


def _cases(rig: Rig, progress: Progress) -> list[Section]:
    if not any(case.measured for case in rig.cases.values()):
        return []
    found = compare_cases(rig, progress=progress)
    blocks: list[Block] = [*cases_blocks(found, narrow=True)]
    return [Section("Cases against measurements", blocks, found.findings)]


def _captures(
    shots: Sequence[tuple[Shot, float]], units: DisplayUnits, progress: Progress
) -> list[Section]:
    if not shots:
        return []
    found, step = [], 1 / len(shots)
    for done, (shot, nudge) in enumerate(shots):
        reference = predict(shot, part_of(progress, done * step, (done + 1) * step))
        found.append(compare_shot(shot, reference, nudge))
    blocks: list[Block] = [*comparison_blocks(found, units)]
    findings = [finding for item in found for finding in item.findings]
    for shot, nudge in shots:
        name = shot.capture.name
        origin = [block for block in capture_blocks(shot.capture) if isinstance(block, str)]
        if nudge:
            moved = Amount(nudge, TIME)
            origin.append(N_("Once aligned, it was moved by hand by {time}.", time=moved))
        blocks += [N_("How {capture} was taken and read:", capture=name), *origin]
        if shot.capture.metadata.synthetic:
            text = N_("{capture} is synthetic: it was simulated, not measured.", capture=name)
            findings.append(Finding("report_synthetic_capture", "warning", None, text))
    return [Section("Captures against the model", blocks, findings)]
