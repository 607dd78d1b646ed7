"""What a lab report says, section by section, apart from how a page shows it."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

from engine.analysis.compare.arguments import part_of
from engine.analysis.compare.cases import compare_cases
from engine.analysis.compare.comparison import Comparison, compare_shot, predict
from engine.analysis.compare.shots import Shot
from engine.analysis.curves.study import QUICK_LINKS, solve_steady
from engine.analysis.fit.result import Fit
from engine.analysis.rigid_study import study_rigid
from engine.core.errors import InputError
from engine.core.findings import Finding, worst_first
from engine.core.formatting import Amount, DisplayUnits
from engine.core.messages import N_, Message, Term, sentences
from engine.core.progress import Progress
from engine.core.units import PRESSURE, TIME
from engine.model.display import Chart, Table
from engine.model.nodes import Vent
from engine.model.results import TransientResult, Verdict
from engine.model.rig import Rig
from engine.steady.timeline import Timeline
from engine.transient.simulate import simulate
from engine.views import rig as rig_views
from engine.views import rigid as rigid_views
from engine.views.brief import brief_text
from engine.views.capture import capture_blocks
from engine.views.cases import cases_blocks
from engine.views.compare import comparison_blocks
from engine.views.fit import fit_blocks
from engine.views.hand_working import working_table
from engine.views.network_map import COLOURINGS, NetworkMap, Plan
from engine.views.report.blocks import Block, Section, arranged, error_text, synthetic_finding
from engine.views.report.givens import schematic_of
from engine.views.report.summary import summary_blocks
from engine.views.run import checks_text, grid_table, method_text, pressure_chart, run_tables
from engine.views.steady import steady_view

SUMMARY = N_("Summary")
_TRANSIENT, _STEADY = N_("Transient"), N_("Steady flow")
_CASES, _CAPTURES = N_("Cases against measurements"), N_("Captures against the model")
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
_NOTHING_MOVES = N_(
    "Nothing moves in this network, so no transient was run. Set simulation.duration."
)
_NEARLY_ALL = 0.8
_WORST_PLACES = 10
# Past this, a run that only follows the tanks' levels for hours is not made unless asked for.
_NETWORK_LINKS = 30


@dataclass(frozen=True)
class ReportContent:
    title: str
    case: str | None
    verdict: Verdict
    verdict_text: str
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
    run: TransientResult | InputError | None
    try:
        run = _run(rig, part_of(progress, 0, 0.3))
    except InputError as error:
        run = error
    parts: dict[str, Callable[[Progress], list[Section]]] = {
        _TRANSIENT: partial(_transient, rig, run, shown),
        _STEADY: partial(_steady, rig),
        _CASES: partial(_cases, rig),
        _CAPTURES: partial(_captures, shots, fit, shown),
    }
    sections, left_out = [_rig(rig, shown)], set()
    if isinstance(run, TransientResult):
        summary = summary_blocks(rig, run, shown, part_of(progress, 0.3, 0.6))
        sections.insert(0, Section(SUMMARY, summary))
    for done, (title, work) in enumerate(parts.items()):
        try:
            sections += work(part_of(progress, 0.6 + 0.1 * done, 0.7 + 0.1 * done))
        except InputError as error:
            left_out.add(title)
            if left_out >= {_STEADY, _TRANSIENT}:  # nothing is left to report on
                raise
            why = sentences(N_("This could not be worked out."), error_text(error))
            text = sentences(N_("{section} is left out.", section=title), error_text(error))
            finding = Finding("report_section_left_out", "warning", None, text)
            sections.append(Section(title, [why], [finding]))
    if fit is not None:
        before = N_(
            "The sections above use the rig as it stands, which a fit alone does not change."
        )
        sections.append(Section(N_("Fit"), [*fit_blocks(fit, shown), before], fit.findings))
    findings = worst_first([*findings, *(found for item in sections for found in item.findings)])
    title = Term(rig.name) or rig.origin.file or N_("Water-hammer report")
    return ReportContent(
        title, rig.origin.case, *_verdict(run), shown, arranged(sections), findings
    )


def _rig(rig: Rig, units: DisplayUnits) -> Section:
    layout = schematic_of(rig)
    blocks: list[Block] = [Term(rig.description), layout]
    if len(layout.nodes) < len(rig.nodes):
        counts = {"shown": len(layout.nodes), "count": len(rig.nodes)}
        blocks.append(N_("The schematic shows {shown} of the {count} nodes.", **counts))
    views = rig_views.pipe_table, rig_views.wall_table, rig_views.device_table
    tables = [view(rig, units) for view in views]
    with suppress(InputError):  # the section on the steady flow says why there is none
        tables.append(rig_views.estimates_table(rig, units))
    blocks += [*(table for table in tables if len(table.rows)), rig_views.fluid_sentence(rig)]
    return Section(N_("The rig"), [block for block in blocks if block])


def _steady(rig: Rig, progress: Progress) -> list[Section]:
    if any(isinstance(node, Vent) for node in rig.nodes.values()):
        losses = steady_view(solve_steady(rig, curves=False, cases=False), "losses").blocks
        remark = N_("These lines empty. The losses are those of a flow with the vents kept full.")
        return [Section(_STEADY, [remark, *losses])]
    study = solve_steady(rig, curves=len(rig.links) <= QUICK_LINKS, progress=progress)
    blocks = [block for name in _STEADY_VIEWS for block in steady_view(study, name).blocks]
    return [Section(_STEADY, blocks, study.findings)]


def _run(rig: Rig, progress: Progress) -> TransientResult | None:
    unasked = len(rig.links) > _NETWORK_LINKS and rig.simulation.duration is None
    if unasked and not Timeline.of(rig, solve_steady(rig).steady).events:
        return None
    return simulate(rig, progress=progress)


def _verdict(run: TransientResult | InputError | None) -> tuple[Verdict, str]:
    if isinstance(run, TransientResult):
        return run.verdict, run.verdict_text
    return "unknown", sentences(N_("No verdict."), error_text(run) if run else _NOTHING_MOVES)


def _transient(
    rig: Rig, run: TransientResult | InputError | None, units: DisplayUnits, progress: Progress
) -> list[Section]:
    if isinstance(run, InputError):
        raise run
    if run is None:
        return [Section(_TRANSIENT, [_NOTHING_MOVES])]
    grid = grid_table(run)
    checks: list[Block] = [method_text(run), checks_text(run), *([grid] if len(grid.rows) else [])]
    blocks: list[Block] = [brief_text(run), pressure_chart(rig, run), *_maps(rig, run)]
    blocks += [table for table in run_tables(run, most=_WORST_PLACES) if table.title != grid.title]
    if run.method != "moc":
        blocks += _rigid_charts(rig, progress)
    workings: list[Block] = [working_table(rig, hand, units) for hand in run.hand]
    return [
        Section(N_("Checks of the duration and the grid"), checks),
        Section(_TRANSIENT, blocks, run.findings),
        Section(N_("Hand calculation"), workings or [_NO_HAND]),
    ]


def _maps(rig: Rig, run: TransientResult) -> list[NetworkMap]:
    """Of a rig that branches: the envelope already shows all of a single line."""
    ends = Counter(end for pipe in rig.pipes.values() for end in (pipe.source, pipe.target))
    if not run.envelopes or max(ends.values(), default=0) < 3:
        return []
    plan, rated = Plan(rig), any(pipe.rating for pipe in rig.pipes.values())
    return [NetworkMap(plan, run, by) for by in COLOURINGS if rated or by != "margin"]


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
    return [Section(_CASES, blocks, found.findings)]


def _captures(
    shots: Sequence[tuple[Shot, float]], fit: Fit | None, units: DisplayUnits, progress: Progress
) -> list[Section]:
    if not shots:
        return []
    found, step = [], 1 / len(shots)
    for done, (shot, nudge) in enumerate(shots):
        reference = predict(shot, part_of(progress, done * step, (done + 1) * step))
        found.append(compare_shot(shot, reference, nudge))
    blocks: list[Block] = [*comparison_blocks(found, units)]
    if isinstance(errors := blocks[0], Table) and fit:
        blocks[0] = replace(errors, note=sentences(errors.note, *_parts_fitted(found, fit)))
    findings = [finding for item in found for finding in item.findings]
    for shot, nudge in shots:
        name = shot.capture.name
        origin = [block for block in capture_blocks(shot.capture) if isinstance(block, str)]
        if nudge:
            moved = Amount(nudge, TIME)
            origin.append(N_("Once aligned, it was moved by hand by {time}.", time=moved))
        blocks += [N_("How {capture} was taken and read:", capture=name), *origin]
        if shot.capture.metadata.synthetic:
            findings.append(synthetic_finding(name))
    return [Section(_CAPTURES, blocks, findings)]


def _parts_fitted(comparisons: Sequence[Comparison], fit: Fit) -> Iterator[Message]:
    """The error of a whole trace is no measure of a fit that saw only its start."""
    fitted = {item.name: item for item in fit.captures}
    for whole in comparisons:
        part, span = fitted.get(whole.overlay.measured.name), float(whole.time[-1] - whole.time[0])
        if part and part.span < _NEARLY_ALL * span:
            yield N_(
                "The RMSE of {capture} is over its whole trace of {whole}. The fit used only its "
                "first waves, {span} in all, where the fitted model's RMSE is {rmse}.",
                capture=part.name,
                whole=Amount(span, TIME, 3),
                span=Amount(part.span, TIME, 3),
                rmse=Amount(part.rmse, PRESSURE, 3),
            )
