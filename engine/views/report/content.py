"""What a lab report says, section by section, apart from how a page shows it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial

from engine.analysis.compare.cases import compare_cases
from engine.analysis.compare.comparison import compare_shots
from engine.analysis.compare.shots import Shot
from engine.analysis.curves.study import QUICK_LINKS, study_steady
from engine.analysis.fit.outcome import Fit
from engine.analysis.rigid_study import study_rigid
from engine.core.errors import InputError
from engine.core.formatting import DisplayUnits
from engine.core.progress import Progress, unwatched
from engine.core.units import TIME
from engine.model.display import Chart, HeatMap, Table
from engine.model.nodes import Vent
from engine.model.rig import Rig
from engine.steady.solve import solve_steady
from engine.steady.timeline import Timeline
from engine.transient.protection import worst_places
from engine.transient.simulate import simulate
from engine.views import rig as rig_views
from engine.views import rigid as rigid_views
from engine.views import run as run_views
from engine.views.capture import capture_blocks
from engine.views.cases import cases_tables, surge_chart
from engine.views.compare import comparison_blocks
from engine.views.fit import fit_blocks
from engine.views.hand_working import working_table
from engine.views.protection import envelope_chart, worst_places_table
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
_NO_HAND = (
    "Joukowsky and Michaud do not apply: no closing valve, falling demand or tripping pump acts "
    "directly on a pipe's steady flow."
)
_LONG, _KEPT = 80, 30
_MOST_NODES_DRAWN = 16
# Past this, a run that only follows the tanks' levels for hours is not made unless asked for.
_NETWORK_LINKS = 30


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]
    warnings: Sequence[str] = ()


@dataclass(frozen=True)
class Report:
    title: str
    case: str | None
    units: DisplayUnits
    sections: list[Section]
    warnings: list[str] = field(default_factory=list)


def lab_report(
    rig: Rig,
    shots: Sequence[tuple[Shot, float]] = (),
    fit: Fit | None = None,
    units: DisplayUnits | None = None,
    progress: Progress = unwatched,
) -> Report:
    """The report on a rig. Each shot comes with its nudge, and the first sets the case.

    A part that the rig cannot give, such as a transient with no wave speeds, says why instead.
    """
    rig, shown = shots[0][0].rig if shots else rig, units or DisplayUnits()
    parts: dict[str, Callable[[Progress], list[Section]]] = {
        "Steady flow": partial(_steady, rig),
        "Transient": partial(_transient, rig, shown),
        "Cases against measurements": partial(_cases, rig),
        "Captures against the model": partial(_captures, shots, shown),
    }
    sections, left_out = [_rig(rig, shown)], set()
    for done, (title, work) in enumerate(parts.items()):
        try:
            sections += work(partial(_share, progress, done, len(parts)))
        except InputError as error:
            left_out.add(title)
            if left_out >= {"Steady flow", "Transient"}:  # nothing is left to report on
                raise
            why = f"This could not be worked out. {error}"
            sections.append(Section(title, [why], [f"{title} is left out. {error}"]))
    if fit is not None:
        before = "The sections above use the rig as it stands, which a fit alone does not change."
        sections.append(Section("Fit", [*fit_blocks(fit, shown), before], fit.warnings))
    warnings = list(dict.fromkeys(text for section in sections for text in section.warnings))
    title = rig.name or rig.origin.file or "Water-hammer report"
    return Report(title, rig.origin.case, shown, sections, warnings)


def _share(progress: Progress, done: int, count: int, share: float) -> None:
    progress((done + share) / count)


def _short(blocks: Sequence[Block]) -> list[Block]:
    return [abridged(b, _LONG, _KEPT) if isinstance(b, Table) else b for b in blocks]


def _rig(rig: Rig, units: DisplayUnits) -> Section:
    layout = lay_out(rig.model_dump(by_alias=True, serialize_as_any=True), most=_MOST_NODES_DRAWN)
    blocks: list[Block] = [rig.description, layout]
    if len(layout.nodes) < len(rig.nodes):
        blocks.append(f"The schematic shows {len(layout.nodes)} of the {len(rig.nodes)} nodes.")
    tables = (rig_views.pipe_table(rig, units), rig_views.device_table(rig, units))
    blocks += [*(table for table in tables if len(table.rows)), rig_views.medium_sentence(rig)]
    return Section("The rig", _short([block for block in blocks if block]))


def _steady(rig: Rig, progress: Progress) -> list[Section]:
    if any(isinstance(node, Vent) for node in rig.nodes.values()):
        losses = steady_view(study_steady(rig, curves=False, cases=False), "losses").blocks
        remark = "These lines empty. The losses are those of a flow with the vents kept full."
        return [Section("Steady flow", _short([remark, *losses]))]
    study = study_steady(rig, curves=len(rig.links) <= QUICK_LINKS, progress=progress)
    blocks = [block for name in _STEADY_VIEWS for block in steady_view(study, name).blocks]
    return [Section("Steady flow", _short(blocks), study.warnings)]


def _transient(rig: Rig, units: DisplayUnits, progress: Progress) -> list[Section]:
    unasked = len(rig.links) > _NETWORK_LINKS and rig.simulation.duration is None
    if unasked and not Timeline.of(rig, solve_steady(rig)).events:
        why = "Nothing moves in this network, so no transient was run. Set simulation.duration."
        return [Section("Transient", [why])]
    run = simulate(rig, progress=partial(_share, progress, 0, 2))
    workings: list[Block] = [working_table(rig, hand, units) for hand in run.hand]
    if not workings:
        workings = [_NO_HAND]
    tables = [
        run_views.sensors_table(rig, run),
        run_views.velocities_table(run),
        run_views.storage_table(run),
        run_views.cavities_table(run),
        worst_places_table(worst_places(rig, run)),
    ]
    blocks: list[Block] = [run_views.summary_text(rig, run), run_views.pressure_chart(rig, run)]
    blocks += [table for table in tables if len(table.rows)]
    if run.method == "moc":
        blocks.append(envelope_chart(rig, run))
    else:
        blocks += _rigid_charts(rig, partial(_share, progress, 1, 2))
    transient = Section("Transient", _short(blocks), run.warnings)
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
    chart = surge_chart(found)
    blocks: list[Block] = [*cases_tables(found), *([chart] if chart else [])]
    return [Section("Cases against measurements", blocks, found.warnings)]


def _captures(
    shots: Sequence[tuple[Shot, float]], units: DisplayUnits, progress: Progress
) -> list[Section]:
    if not shots:
        return []
    found = [
        compare_shots([shot], nudge, partial(_share, progress, done, len(shots)))[0]
        for done, (shot, nudge) in enumerate(shots)
    ]
    blocks: list[Block] = [*comparison_blocks(found, units)]
    warnings = [text for item in found for text in item.warnings]
    for shot, nudge in shots:
        origin = [block for block in capture_blocks(shot.capture) if isinstance(block, str)]
        if nudge:
            origin.append(f"Once aligned, it was moved by hand by {units.format(nudge, TIME)}.")
        blocks.append("\n".join([f"How {shot.capture.name} was taken and read:", *origin]))
        if shot.capture.metadata.synthetic:
            warnings.append(f"{shot.capture.name} is synthetic: it was simulated, not measured.")
    return [Section("Captures against the model", blocks, warnings)]
