"""Past a limit, a command refuses and names the cure, even with little memory to spare."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import engine

resource = pytest.importorskip("resource", reason="memory caps need POSIX")
MEMORY = 1_500_000_000
SENSORS = [f"--set=sensors.s{index}.node=valve_in" for index in range(40)]


def capped(*arguments):
    return subprocess.run(
        [sys.executable, "-m", "tui", *arguments],
        capture_output=True,
        text=True,
        check=False,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY)),
    )


def settings(**values):
    return [f"--set=simulation.{key}={value}" for key, value in values.items()]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["simulate", "cartagena", *settings(duration="1e9 s")], "steps"),
        (["simulate", "cartagena", *settings(time_step=1e-9)], "grid points"),
        (["simulate", "cartagena", *settings(time_step=1e-7, duration=1)], "point updates"),
        (["simulate", "cartagena", *settings(time_step=1e-4, duration=200), *SENSORS], "output"),
        (["simulate", "regulating-tank", *settings(duration="1e9 s")], "Shorten"),
        (["sweep", "cartagena", "--vary", "links.solenoid.k=1:2:1000000000"], "runs"),
        (["steady", "huge.toml"], "larger than the limit"),
        (["inspect", "huge.csv"], "larger than the limit"),
        (["steady", "deep.toml"], "nest"),
    ],
    ids=lambda value: value if isinstance(value, str) else value[0],
)
@pytest.mark.slow
def test_refusals_under_a_memory_cap(arguments, words):
    for name in ("huge.toml", "huge.csv"):
        with Path(name).open("wb") as stream:
            stream.write(b"1,2\n" * 100_000)
            stream.truncate(3 * 10**9)  # sparse: it takes no space
    Path("deep.toml").write_text(".".join("a" * 100_000) + " = 1")
    done = capped(*arguments)
    assert done.returncode == 2, done.stderr
    assert words in done.stderr


def test_a_read_only_install_keeps_its_cache_in_the_users_folder(tmp_path):
    copy = shutil.copytree(
        Path(engine.__file__).parent, Path("engine"), ignore=shutil.ignore_patterns("__pycache__")
    )
    # A file in the folder's place cannot be written to, even by root.
    (copy / "moc" / "kernels" / "__pycache__").touch()
    environment = {key: value for key, value in os.environ.items() if key != "NUMBA_CACHE_DIR"}
    done = subprocess.run(
        [sys.executable, "-c", "from engine.moc.compiled import _cache_folder as f; print(f())"],
        env=environment | {"HOME": str(tmp_path), "XDG_CACHE_HOME": str(tmp_path / "cache")},
        capture_output=True,
        text=True,
        check=True,
    )
    assert Path(done.stdout.strip()).is_relative_to(tmp_path)
    assert not Path(done.stdout.strip()).is_relative_to(Path.cwd())
