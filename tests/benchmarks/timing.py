"""Timing that a busy machine disturbs as little as may be."""

import math
import time

HEADING = "| Case | Measured | Target |\n|---|---|---|"


def fastest(*works, rounds=3, clock=time.process_time):
    """Each work's least time. They take turns, so that other load slows them alike."""
    best = [math.inf] * len(works)
    for _ in range(rounds):
        for index, work in enumerate(works):
            start = clock()
            work()
            best[index] = min(best[index], clock() - start)
    return best


def seconds(work, rounds=3):
    """One work's least CPU time."""
    return fastest(work, rounds=rounds)[0]


def table_row(case, measured, target="", met=True):
    return f"| {case} | {measured} | {target}{'' if met else ': missed'} |"
