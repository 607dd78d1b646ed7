"""Solve each ready exercise by its handout: `python -m tests.engine.teaching.ready_study N`."""

import sys
import tempfile
import time
from pathlib import Path

import engine
from tests.engine.teaching.solving import BY_HAND, misses, read_key, solve

if __name__ == "__main__":
    for name in sys.argv[2:] or BY_HAND:
        with tempfile.TemporaryDirectory() as folder:
            start = time.process_time()
            made = engine.exercise(name, students=sys.argv[1], seed=2026, out=folder)
            each, worst = (time.process_time() - start) / len(made.students), {}
            for student, row in read_key(folder).items():
                for answers in solve(name, Path(folder, student)):
                    for key, miss in misses(answers, row).items():
                        worst[key] = max(worst.get(key, 0), round(miss, 2))
        print(f"{name}: {each:.1f} s a student; worst misses, in tolerances: {worst}")
        print(*made.warnings, sep="\n", flush=True)
