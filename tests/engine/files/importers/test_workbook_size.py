"""A workbook is bounded by the cells that hold values."""

from pathlib import Path

import pytest

from tests.engine.files.importers.workbooks import OVERSIZE, WORDY, ods, xlsx


@pytest.mark.parametrize("name", OVERSIZE)
def test_an_oversize_workbook_is_refused_with_the_limit(cli, name):
    Path("far.xlsx").write_bytes(OVERSIZE[name]())
    outcome = cli("inspect", "far.xlsx")
    assert outcome.status == 2 and "the limit is 20,000,000" in outcome.err


@pytest.mark.parametrize(
    "write", [lambda: xlsx((100_000, 16_000), None), lambda: ods(1_000_000, 16_000, filled=False)]
)
def test_a_far_cell_with_no_value_does_not_count(cli, write):
    Path("far.xlsx").write_bytes(write())
    found = cli("inspect", "far.xlsx", "--unit", "bar", "--json").json
    assert (found["samples"], found["max"]) == (200, 7e5)


@pytest.mark.parametrize("name", WORDY)
def test_a_text_counts_as_often_as_cells_hold_it(cli, name):
    Path("wordy.xlsx").write_bytes(WORDY[name]())
    outcome = cli("inspect", "wordy.xlsx")
    assert outcome.status == 2 and "limit of 50 MB of text" in outcome.err


def test_a_long_remark_beside_the_data_is_harmless(cli):
    Path("noted.xlsx").write_bytes(xlsx((5, 3), "remark " * 4000))
    assert cli("inspect", "noted.xlsx", "--json").json["samples"] == 200
