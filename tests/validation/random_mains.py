"""The default answer on random mains, against runs four times as long and four times as fine.

    python -m tests.validation.random_mains FOLDER [COUNT] [FIRST] [MOST_UPDATES]

The reference runs are dear, so they are kept in FOLDER. Empty it when the solver changes.
A reference of over MOST_UPDATES is replaced by two runs, one longer and one finer, which together
cost a third of it. If the finer one is still too dear, it is only twice as fine. No dear reference
is run for an answer that is no pass and says that its peak may be low: none could fault it.
"""

import hashlib
import json
import math
import sys
import time
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import engine

DEVICES = (None, "air_valve", "air_vessel", "tank", "one_way_tank", "relief_valve", "check_valve")
RATINGS = (4e5, 6e5, 10e5, 16e5, 25e5, 40e5)
SAYS_PEAK_MAY_BE_LOW = {
    "not_settled",
    "grid_not_converged",
    "chaotic_peaks",
    "short_branch_unresolved",
    "too_fast_for_rigid",
}


def random_main(seed):
    """A pumping main or a gravity main, with a summit, perhaps a device and a short branch."""
    rng = np.random.default_rng(seed)

    def between(low, high):
        return float(math.exp(rng.uniform(math.log(low), math.log(high))))

    lift, length, bore = between(5, 100), between(200, 5000), between(0.15, 0.8)
    speed, velocity = between(350, 1250), between(0.4, 2.5)
    area, trip = math.pi * bore**2 / 4, 2 * length / speed
    wall = {"type": "pipe", "wave_speed": speed, "friction_factor": 0.018}
    wall["rating"] = RATINGS[rng.integers(len(RATINGS))]
    loss_per_velocity = 0.018 * length / bore / 19.62
    stroke = 0.0 if rng.random() < 0.2 else between(0.1, 40) * trip
    split, device = rng.uniform(0.1, 0.9), DEVICES[seed % len(DEVICES)]
    if pumped := rng.random() < 0.6:
        head, flow = lift + loss_per_velocity * velocity**2, velocity * area
        summit = lift * rng.uniform(0, 0.7)
        nodes = {
            "start": {"type": "reservoir", "head": 2, "elevation": 0},
            "near": {},
            "end": {"type": "reservoir", "head": 2 + lift, "elevation": lift * rng.uniform(0, 0.8)},
        }
        event = {"type": "pump", "from": "start", "to": "near", "shutoff_head": 1.3 * head}
        event["coefficient"] = 0.3 * head / flow**2
        if not stroke or rng.random() < 0.4:
            event["speed_schedule"] = [[0, 1], [stroke or 1e-6, 0]]
        else:
            inertia = stroke / 4 * 9800 * flow * head / 0.8 / 152**2
            event["trip"] = {"inertia": inertia, "speed": "1450 rpm", "efficiency": 0.8}
        route, grade = ("near", "summit", "end"), 2 + lift
    else:
        velocity = min(velocity, math.sqrt(0.9 * lift / loss_per_velocity))
        k = (lift - loss_per_velocity * velocity**2) * 19.62 / velocity**2
        back = between(2, 60)
        if rng.random() < 0.3:  # a valve that throttles only at the end of its stroke
            k, lift = between(0.2, 5), loss_per_velocity * velocity**2
        summit, grade = back * rng.uniform(0, 0.7), back
        nodes = {
            "start": {"type": "reservoir", "head": back + lift, "elevation": 0},
            "near": {},
            "end": {"type": "reservoir", "head": back, "elevation": 0},
        }
        event = {"type": "valve", "from": "near", "to": "end", "diameter": bore, "k": k}
        event["closure"] = {"duration": stroke}
        route = ("start", "summit", "near")
    nodes["summit"] = {"elevation": summit}
    links = {
        "event": event,
        "first": wall | {"from": route[0], "to": route[1], "length": split * length},
        "second": wall | {"from": route[1], "to": route[2], "length": (1 - split) * length},
    }
    for name in ("first", "second"):
        links[name]["diameter"] = bore
    if device == "air_valve":
        inlet = bore * between(0.05, 0.3)
        nodes["summit"] |= {"type": device, "diameter": inlet}
        nodes["summit"]["outflow_diameter"] = inlet * between(0.05, 1)
    elif device == "air_vessel":
        nodes["near"] = {"type": device, "gas_volume": area * length * between(0.001, 0.03)}
    elif device == "tank":
        nodes["summit"] |= {"type": device, "area": area * between(3, 30)}
    elif device == "one_way_tank":
        level = 0.6 * (grade - summit)
        nodes["summit"] |= {"type": device, "area": area * between(30, 300), "level": level}
    elif device == "relief_valve":
        working = 9800 * (head + 2 if pumped else back + lift)
        nodes["near"] = {"type": device, "diameter": bore * between(0.1, 0.4)}
        nodes["near"]["set_pressure"] = working * between(1.1, 1.6)
    elif device == "check_valve":
        nodes["past"] = {"elevation": summit}
        links["check"] = {"type": device, "from": "summit", "to": "past", "diameter": bore, "k": 1}
        links["second"]["from"] = "past"
    if rng.random() < 0.4:
        nodes["tip"] = {"elevation": summit * rng.uniform(0.5, 1)}
        short = max(length * between(0.005, 0.1), summit)
        links["branch"] = wall | {"from": "summit", "to": "tip", "length": short}
        links["branch"]["diameter"] = bore * between(0.15, 0.7)
    return {"nodes": nodes, "links": links}


def reference(tables, result, folder=None, longer=4, finer=4):
    """The peak, and whether a limit is passed, in a run so many times as long and as fine."""
    choices = result.choices
    settings = {"duration": longer * choices.duration, "time_step": choices.time_step / finer}
    if choices.reach_length:
        settings["reach_length"] = choices.reach_length / finer
    tables = tables | {"simulation": settings}
    key = hashlib.sha256(json.dumps(tables, sort_keys=True).encode()).hexdigest()[:16]
    if folder and (kept := folder / f"{key}.json").exists():
        return json.loads(kept.read_text())
    run = engine.simulate(engine.build_rig(tables), "moc", check=False)
    found = {"peak": run.max_pressure, "fails": run.verdict == "fail"}
    if folder:
        kept.write_text(json.dumps(found))
    return found


@dataclass(frozen=True)
class Outcome:
    verdict: str
    codes: frozenset
    shortfall: float
    """By what share the default peak is below the reference's."""
    false_pass: bool
    references: str

    @property
    def silently_low(self):
        return self.shortfall > 0.05 and not self.codes & SAYS_PEAK_MAY_BE_LOW


def judge(tables, result, folder=None, most_updates=math.inf):
    finer_run = 4 * result.steps * (4 * result.points + 100)
    codes = frozenset(found.code for found in result.findings)
    if 4 * finer_run <= most_updates:
        references, factors = "one run", [(4, 4)]
    elif result.verdict != "pass" and codes & SAYS_PEAK_MAY_BE_LOW:
        return Outcome(result.verdict, codes, math.nan, False, "none needed")
    elif finer_run <= most_updates:
        references, factors = "two runs", [(4, 1), (1, 4)]
    else:
        references, factors = "two runs, twice as fine", [(4, 1), (1, 2)]
    truths = [reference(tables, result, folder, *each) for each in factors]
    return Outcome(
        result.verdict,
        codes,
        1 - result.max_pressure / max(truth["peak"] for truth in truths),
        result.verdict == "pass" and any(truth["fails"] for truth in truths),
        references,
    )


def main(folder, count=300, first=0, most_updates=math.inf):
    folder, outcomes = Path(folder), []
    folder.mkdir(parents=True, exist_ok=True)
    for seed in range(int(first), int(first) + int(count)):
        tables, began = random_main(seed), time.process_time()
        result = engine.simulate(engine.build_rig(tables))
        seconds = time.process_time() - began
        outcomes.append(outcome := judge(tables, result, folder, float(most_updates)))
        doubts = sorted(outcome.codes & {"near_limit", "tank_runs_dry", *SAYS_PEAK_MAY_BE_LOW})
        print(
            f"{seed:3} {outcome.verdict:7} {result.max_pressure / 1e5:6.2f} bar",
            f"{-outcome.shortfall:+6.1%} {result.duration:6.0f} s, {result.checks.grids} grids,",
            f"{seconds:.2f} s of CPU, then {time.process_time() - began - seconds:.1f} s",
            *doubts,
            f"({outcome.references})",
            "FALSE PASS" * outcome.false_pass + "SILENTLY LOW" * outcome.silently_low,
            flush=True,
        )
    print("Verdicts:", dict(Counter(outcome.verdict for outcome in outcomes)))
    print("References:", dict(Counter(outcome.references for outcome in outcomes)))
    print("False passes:", sum(outcome.false_pass for outcome in outcomes))
    print("Peaks over 5 % low:", sum(outcome.shortfall > 0.05 for outcome in outcomes))
    print("Of those, with no finding:", sum(outcome.silently_low for outcome in outcomes))


if __name__ == "__main__":
    main(*sys.argv[1:])
