"""Water hammer, headless: load a rig, solve its steady flow, simulate a transient."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from engine.analysis.design.solve import solve_for
    from engine.analysis.sweep.grid import sweep
    from engine.core.errors import Cancelled, InputError
    from engine.files.rig_file import load_rig
    from engine.model.rig import Rig
    from engine.steady.solve import solve_steady
    from engine.transient.simulate import simulate

__all__ = [
    "Cancelled",
    "InputError",
    "Rig",
    "load_rig",
    "simulate",
    "solve_for",
    "solve_steady",
    "sweep",
]

# Imported on first use, so that `hammer-tui --help` does not wait for numba and scipy.
_HOMES = {
    "Cancelled": "engine.core.errors",
    "InputError": "engine.core.errors",
    "Rig": "engine.model.rig",
    "build_rig": "engine.model.build",
    "compare": "engine.analysis.compare.compare",
    "drain": "engine.rigid.drain",
    "examples": "engine.files.examples",
    "export": "engine.views.exporting",
    "fit": "engine.analysis.fit.fit",
    "open_capture": "engine.files.importers.opener",
    "record": "engine.acquire.record",
    "report": "engine.views.report.report",
    "save_rig": "engine.editing.save",
    "load_rig": "engine.files.rig_file",
    "simulate": "engine.transient.simulate",
    "solve_for": "engine.analysis.design.solve",
    "solve_steady": "engine.analysis.curves.study",
    "sweep": "engine.analysis.sweep.grid",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'engine' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
