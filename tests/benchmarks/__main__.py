"""Every benchmark, as one Markdown table: `python -m tests.benchmarks [AREA …]`."""

import os
import platform
import subprocess
import sys
from importlib import import_module
from pathlib import Path

from tests.benchmarks.timing import HEADING, table_row

AREAS = sorted(
    path.stem.removeprefix("bench_") for path in Path(__file__).parent.glob("bench_*.py")
)


def main(arguments):
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if arguments[:1] == ["--rows"]:
        for row in import_module(f"{__package__}.bench_{arguments[1]}").measure():
            print(table_row(*row))
        return 0
    if unknown := set(arguments) - set(AREAS):
        sys.exit(f"No benchmark {', '.join(unknown)}. Use any of: {', '.join(AREAS)}.")
    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    print(HEADING, flush=True)
    # A process each, so that one's memory and threads do not colour the next.
    commands = ([sys.executable, "-m", __package__, "--rows", area] for area in arguments or AREAS)
    return max(subprocess.run(command, check=False).returncode for command in commands)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
