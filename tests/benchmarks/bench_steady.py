"""Exports, and the steady command's own work on a large network."""

import tempfile
from pathlib import Path

import numpy as np

import engine
from engine.core.units import PRESSURE, TIME
from engine.files.export import export
from engine.model.build import build_rig
from engine.model.display import Column, Table
from engine.steady.solve import solve_steady
from engine.views.steady import steady_view
from tests.benchmarks.timing import seconds
from tests.engine.analysis.steady_rigs import grid_tables


def _csv():
    rows = np.column_stack([np.arange(10**6) / 5e3, np.random.default_rng(0).normal(0, 1e5, 10**6)])
    table = Table("", [Column("Time", TIME), Column("Pressure", PRESSURE)], rows)
    with tempfile.TemporaryDirectory() as folder:
        ours = seconds(lambda: export(Path(folder, "ours.csv"), [table]))
        peer = seconds(lambda: np.savetxt(Path(folder, "peer.csv"), rows, "%.15g", ","))
    measured = f"{ours:.2f} s, {ours / peer:.2f}× numpy.savetxt"
    return "CSV of a million rows", measured, "≤ 1×", ours <= peer


def _network():
    rig = build_rig(grid_tables(50))
    solve_steady(rig)

    def tabulate():
        study = engine.solve_steady(rig, curves=False, cases=False)
        for name in ("losses", "kinds", "balance", "nodes", "links", "grades"):
            steady_view(study, name)

    bare, whole = seconds(lambda: solve_steady(rig)), seconds(tabulate)
    measured = f"{whole:.2f} s, {whole / bare:.1f}× the solution alone"
    return f"Steady tables of {len(rig.links)} pipes", measured, "≤ 3×", whole <= 3 * bare


def measure():
    return [_csv(), _network()]
