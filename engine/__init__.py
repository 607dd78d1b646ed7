"""Water hammer, headless: one function for each job, and the types that they return."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from engine.acquire.record import record
    from engine.acquire.recorded_capture import RecordedCapture
    from engine.analysis.compare.cases import CaseComparison
    from engine.analysis.compare.compare import compare
    from engine.analysis.compare.comparison import CaptureComparison
    from engine.analysis.compare.flight import Flight
    from engine.analysis.curves.study import SteadyStudy, solve_steady
    from engine.analysis.design.result import Design
    from engine.analysis.design.solve import solve_for
    from engine.analysis.fit.fit import fit
    from engine.analysis.fit.result import Fit, LeakProfile, LeakSearch, Suspect
    from engine.analysis.sweep.grid import sweep
    from engine.analysis.sweep.result import Sweep
    from engine.core.errors import Cancelled, InputError
    from engine.core.findings import Finding
    from engine.editing.save import save_rig
    from engine.files.examples import examples
    from engine.files.importers.opener import open_capture
    from engine.files.importers.preview import open_channels
    from engine.files.rig_file import load_rig
    from engine.model.build import build_rig
    from engine.model.results import SteadyResult, TransientResult
    from engine.model.rig import Rig
    from engine.model.trace import Trace
    from engine.rigid.drain import DrainResult, drain
    from engine.teaching.exercise import Exercise, exercise
    from engine.traces.capture import Capture
    from engine.transient.simulate import simulate
    from engine.views.capture import save_capture
    from engine.views.exporting import export
    from engine.views.report.report import Report, report

__version__ = "0.1.0"

# Imported on first use, so that `hammer-tui --help` does not wait for numba and scipy.
_HOMES = {
    "Cancelled": "engine.core.errors",
    "Capture": "engine.traces.capture",
    "CaptureComparison": "engine.analysis.compare.comparison",
    "CaseComparison": "engine.analysis.compare.cases",
    "Design": "engine.analysis.design.result",
    "DrainResult": "engine.rigid.drain",
    "Exercise": "engine.teaching.exercise",
    "Finding": "engine.core.findings",
    "Fit": "engine.analysis.fit.result",
    "Flight": "engine.analysis.compare.flight",
    "InputError": "engine.core.errors",
    "LeakProfile": "engine.analysis.fit.result",
    "LeakSearch": "engine.analysis.fit.result",
    "RecordedCapture": "engine.acquire.recorded_capture",
    "Report": "engine.views.report.report",
    "Rig": "engine.model.rig",
    "SteadyResult": "engine.model.results",
    "SteadyStudy": "engine.analysis.curves.study",
    "Suspect": "engine.analysis.fit.result",
    "Sweep": "engine.analysis.sweep.result",
    "Trace": "engine.model.trace",
    "TransientResult": "engine.model.results",
    "build_rig": "engine.model.build",
    "compare": "engine.analysis.compare.compare",
    "drain": "engine.rigid.drain",
    "examples": "engine.files.examples",
    "exercise": "engine.teaching.exercise",
    "export": "engine.views.exporting",
    "fit": "engine.analysis.fit.fit",
    "load_rig": "engine.files.rig_file",
    "open_capture": "engine.files.importers.opener",
    "open_channels": "engine.files.importers.preview",
    "record": "engine.acquire.record",
    "report": "engine.views.report.report",
    "save_capture": "engine.views.capture",
    "save_rig": "engine.editing.save",
    "simulate": "engine.transient.simulate",
    "solve_for": "engine.analysis.design.solve",
    "solve_steady": "engine.analysis.curves.study",
    "sweep": "engine.analysis.sweep.grid",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'engine' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
