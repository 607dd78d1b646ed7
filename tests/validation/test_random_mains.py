"""A few of the random mains. `python -m tests.validation.random_mains` runs hundreds."""

import pytest

import engine
from tests.validation.random_mains import judge, random_main


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 6, 11, 14, 18, 19, 23, 195])
def test_the_default_answer_holds_in_a_longer_and_finer_run(seed):
    tables = random_main(seed)
    outcome = judge(tables, engine.simulate(engine.build_rig(tables)))
    assert outcome.verdict != "unknown" and "nothing_moves" not in outcome.codes
    assert not outcome.false_pass and not outcome.silently_low
