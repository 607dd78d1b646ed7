import multiprocessing
import threading
import tracemalloc
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest

import engine
from engine.analysis.sweep.grid import sweep
from engine.model.build import with_overrides
from engine.views.sweep import runs_table, sweep_curves, sweep_map
from tests.engine.analysis.ideal_line import ideal_line

SURGE, RATIO = "sensors.end.first_surge", "sensors.end.michaud_ratio"
DURATION, EXPONENT = "links.valve.closure.duration", "links.valve.closure.exponent"


@pytest.fixture(scope="module")
def line():
    return ideal_line(1)


def check_michaud(line, **how):
    done = sweep(line, {DURATION: [1, 4, "8 s"], "fluid.density": "500;1000"}, **how)
    expected = np.outer([10e5, 5e5, 2.5e5], [0.5, 1])
    assert done.grid(SURGE) == pytest.approx(expected, rel=1e-3)
    assert done.runs[3].set == {DURATION: 4, "fluid.density": 1000}
    assert done.runs[3].sensors["end"]["michaud_ratio"] == pytest.approx(1, rel=1e-3)


@pytest.mark.parametrize("workers", [1, 2, None])
def test_a_grid_gives_joukowsky_and_michaud(line, workers):
    check_michaud(line, workers=workers)


def test_it_runs_from_a_thread_as_in_the_app(line):
    with ThreadPoolExecutor(1) as caller:
        caller.submit(check_michaud, line, workers=2).result()


@pytest.mark.slow
def test_it_runs_on_a_callers_processes_and_leaves_them_open(line):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor:
        check_michaud(line, executor=executor)
        assert executor.submit(abs, -1).result() == 1


@pytest.mark.slow
def test_it_runs_on_a_dask_cluster(line, cli):
    distributed = pytest.importorskip("distributed", reason="the extra `dask` is not installed")
    local = {"n_workers": 1, "threads_per_worker": 2, "host": "127.0.0.1"}
    quiet = {"dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with (
        distributed.LocalCluster(**local, **quiet) as cluster,
        distributed.Client(cluster) as client,
    ):
        check_michaud(line, executor=client.get_executor())
        rig, vary = engine.save_rig(line, "line.toml"), f"--vary={DURATION}=4,8"
        with distributed.get_task_stream(client) as tasks:
            swept = cli("sweep", rig, vary, "--scheduler", cluster.scheduler_address, "--json").json
    surges = [run["sensors"]["end"]["first_surge"] for run in swept["runs"]]
    assert surges == pytest.approx([5e5, 2.5e5], rel=1e-3)
    assert len(tasks.data) == 2


def test_the_surge_over_michauds_follows_the_closures_exponent(line):
    # For y ≥ 1 the first round trip gives the most: ρc·U·(1 − (1 − 2L/(c·t_c))^y).
    done = sweep(line, {DURATION: "4:8:3", EXPONENT: "1:2:3"}, results=[RATIO], workers=1)
    t, y = np.meshgrid([4, 6, 8], [1, 1.5, 2], indexing="ij")
    exact = (1 - (1 - 2 / t) ** y) * t / 2
    assert done.grid(RATIO) == pytest.approx(exact, rel=2e-3)
    plane = np.column_stack([t.ravel(), y.ravel(), np.ones(9)])
    weights = np.linalg.lstsq(plane, exact.ravel())[0]
    fit = done.regression(RATIO)
    assert [*fit.coefficients.values(), fit.intercept] == pytest.approx(weights, rel=0.01)
    correlation = np.corrcoef(plane @ weights, exact.ravel())[0, 1]
    assert fit.r_squared == pytest.approx(correlation**2, abs=1e-3)


def test_a_steady_sweep_regresses_exactly_and_takes_names(line):
    vary = {"nodes.tank.head": "100:300:3", "nodes.end.elevation": "5; 0", "name": "a,b"}
    done = sweep(line, vary, results=["nodes.end.pressure"])
    fit = done.regression("nodes.end.pressure")
    assert list(fit.coefficients.values()) == pytest.approx([9806.65, -9806.65, 0], abs=0.01)
    assert list(fit.coefficients)[2] == "name=b" and fit.r_squared == pytest.approx(1)
    heat = sweep_map(done, "nodes.end.pressure")
    assert heat.values == pytest.approx(9806.65 * (heat.xs - heat.ys[:, None]))
    assert list(heat.ys) == [0, 5] and "mean over name" in heat.title
    assert len(sweep_curves(done, "nodes.end.pressure").series) == 2


def test_a_result_that_never_changes_has_no_regression(line):
    done = sweep(line, {DURATION: "1,2,3"}, results=["links.main.flow"], workers=1)
    (found,) = (found for found in done.findings if found.code == "no_regression")
    assert done.regressions == {} and "same in every run" in found.text


@pytest.mark.parametrize("workers", [1, 2])
def test_one_failed_run_does_not_lose_the_others(line, workers):
    done = sweep(line, {DURATION: [4, -1, 8]}, workers=workers)
    assert [run.error is None for run in done.runs] == [True, False, True]
    assert done.grid(SURGE)[[0, 2]] == pytest.approx([5e5, 2.5e5], rel=1e-3)
    assert "1 of 3 runs failed" in done.warnings[0]
    assert "at least 0" in runs_table(done).rows[1][-1]


def test_a_lost_worker_costs_only_its_runs(line):
    class Flaky(ThreadPoolExecutor):
        calls = 0

        def submit(self, *arguments):
            self.calls += 1
            if self.calls != 2:
                return super().submit(*arguments)
            lost = Future()
            lost.set_exception(OSError("gone"))
            return lost

    with Flaky(1) as executor:
        done = sweep(line, {DURATION: "4,6,8"}, executor=executor)
    assert list(done.errors) == [1] and np.isfinite(done.grid(SURGE)[[0, 2]]).all()


@pytest.mark.parametrize("workers", [1, 2])
def test_cancelling_stops_runs_that_would_last_for_minutes(line, workers):
    endless = with_overrides(line, {"simulation.time_step": 1e-5, "simulation.duration": 10})
    threads, calls = threading.active_count(), []

    def watch(share):
        calls.append(share)
        if len(calls) > 3:
            raise engine.Cancelled

    with pytest.raises(engine.Cancelled):
        sweep(endless, {DURATION: "1:2:50"}, workers=workers, progress=watch)
    assert threading.active_count() <= threads and not multiprocessing.active_children()


@pytest.mark.slow
def test_memory_does_not_grow_with_the_runs_series(line):
    long = with_overrides(line, {"simulation.time_step": 0.1, "simulation.duration": 2000})

    def peak(runs):
        tracemalloc.start()
        try:
            sweep(long, {DURATION: f"1:2:{runs}"}, workers=1)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak(2)
    assert peak(12) < 1.3 * peak(2)


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ({}, "nothing is varied"),
        ({DURATION: []}, "no values"),
        ({DURATION: range(10**12)}, "a sweep may have"),
        ({DURATION: "1:2:1000", EXPONENT: "1:2:1000"}, "a sweep may have"),
        ({"links.main.lenght": [1]}, 'Did you mean "length"'),
        ({DURATION: [-1, -2]}, "Every run failed"),
        ([(DURATION, [1]), (DURATION, [2])], "given twice"),
    ],
)
def test_bad_sweeps_are_explained(line, vary, message):
    with pytest.raises(engine.InputError, match=message):
        sweep(line, vary)
