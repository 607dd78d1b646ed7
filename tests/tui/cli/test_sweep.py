import csv
import os
import select
import signal
import subprocess
import sys
from pathlib import Path

import pytest

DURATION = "links.solenoid.closure.duration"
PLAIN = ["--set", "simulation.friction=steady", "--set", "simulation.duration=0.1 s"]


def test_the_json_has_each_runs_set_and_sensors(cli):
    vary = "nodes.supply.pressure=0,65 bar; 1,2 bar; 1,95 bar"
    answer = cli(
        "sweep", "cartagena", *PLAIN, "--set", f"{DURATION}=25.2 ms", "--vary", vary, "--json"
    ).json
    assert [run["set"] for run in answer["runs"]] == [
        {"nodes.supply.pressure": pressure} for pressure in (0.65e5, 1.2e5, 1.95e5)
    ]
    surges = [run["sensors"]["transducer"]["first_surge"] for run in answer["runs"]]
    assert surges == pytest.approx([12.00e5, 17.05e5, 22.40e5], rel=0.01)
    assert answer["regressions"]["sensors.transducer.first_surge"]["r_squared"] > 0.99


def test_people_get_a_table_a_map_and_a_regression(cli):
    vary = [f"--vary={DURATION}=40:80 ms:3", "links.solenoid.closure.exponent=1,1.5,2"]
    result = ["--result", "sensors.transducer.michaud_ratio"]
    outcome = cli("sweep", "cartagena", *PLAIN, *vary, *result, "--out", "runs.csv")
    assert outcome.status == 0 and "R²" in outcome.out and "michaud_ratio" in outcome.out
    assert "was read as 40 ms; 80 ms" in outcome.err
    with Path("runs.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.reader(file))
    assert len(rows) == 10 and rows[0][1].startswith(DURATION)


def test_names_can_be_swept_and_a_bad_one_fails_alone(cli):
    answer = cli(
        "sweep", "cartagena", *PLAIN, "--vary", "simulation.friction=steady,stedy", "--json"
    ).json
    assert answer["failed"] == 1 and answer["runs"][0]["sensors"]
    assert 'Did you mean "steady"' in answer["runs"][1]["error"]


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ("nodes.supply.pressure=0,65 bar,1 bar", "semicolons"),
        (f"{DURATION}=1 bar,2 bar", "unit of pressure"),
        (f"{DURATION}=1:2:1e9", "Give fewer values"),
        (DURATION, "--vary ADDRESS=VALUE"),
    ],
)
def test_bad_input_exits_with_2(cli, vary, message):
    outcome = cli("sweep", "cartagena", "--vary", vary)
    assert outcome.status == 2 and message in outcome.err


@pytest.mark.skipif(sys.platform == "win32", reason="it signals a process group")
@pytest.mark.slow
def test_ctrl_c_stops_the_sweep_and_its_workers():
    vary = ["--vary", "links.solenoid.k=1:2:90000", "--result", "links.narrow.flow"]
    command = [sys.executable, "-m", "tui", "sweep", "cartagena", *vary, "--workers", "2"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, process_group=0) as process:
        try:
            assert select.select([process.stderr], [], [], 120)[0]
            assert "Sweeping" in process.stderr.readline()
            os.killpg(process.pid, signal.SIGINT)
            # The pipe ends only when every worker has let go of it.
            assert "Traceback" not in process.communicate(timeout=60)[1]
        finally:
            process.kill()
    assert process.returncode == 130


def test_units_left_unquoted_get_the_cure(cli):
    outcome = cli("sweep", "cartagena", "--vary", f"{DURATION}=10", "ms,20", "ms")
    assert outcome.status == 2 and "Quote values" in outcome.err


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")
def test_the_command_runs_its_workers_in_processes():
    script = (
        "import os; from tui.cli.main import main;"
        "os.register_at_fork(after_in_parent=lambda: os.write(2, b'forked')); main()"
    )
    vary = ["--vary", f"{DURATION}=20 ms,40 ms", "--workers", "2", "--json"]
    command = [sys.executable, "-c", script, "sweep", "cartagena", *PLAIN, *vary]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert done.stderr.count("forked") == 2


def test_a_scheduler_that_is_no_address_is_explained(cli):
    outcome = cli("sweep", "cartagena", "--vary", f"{DURATION}=1,2", "--scheduler", "nothing://")
    assert outcome.status == 2 and "--scheduler" in outcome.err and "Dask" in outcome.err
