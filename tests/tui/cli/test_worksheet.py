"""A worksheet has what is given and what was measured, and none of the results."""

from pathlib import Path

import pytest
from python_calamine import CalamineWorkbook

import engine
from tests.engine.teaching.solving import Page

NAME, SHOT = "<b>Núñez=1+1", "cartagena-1400rpm-synthetic"


def test_it_has_the_measurements_and_formulas_but_no_answers(cli):
    flags = ["--worksheet", "--student", NAME, "--group", "<i>B2", "--json"]
    written = cli("report", "cartagena", SHOT, *flags).json
    page = Page("cartagena-worksheet.html")
    assert {NAME, "<i>B2", "0.195", "16.9", "Δp = ρ·c·ΔU", "110 GPa"} <= set(page.texts)
    assert not {"b", "i"} & page.tags
    assert "report_synthetic_capture" in [found["code"] for found in written["findings"]]
    # Korteweg's speeds in the two bores, and the round trip.
    assert not [text for text in page.texts for n in ("1350", "1300", "35.5") if n in text]
    blanks = Path("cartagena-worksheet.html").read_text("utf-8").partition('class="blanks"')[2]
    assert blanks.count("<td></td><td></td>") == blanks.count("<tr>") - 1 >= 6


def test_a_description_that_states_the_answer_is_left_out():
    assert "13.25" in engine.load_rig("single-pipe").description
    assert not [
        t for t in Page(engine.report("single-pipe", worksheet=True).report).texts if "13.2" in t
    ]


@pytest.mark.parametrize("rig", ["drain-normal", "looped-network", "pumping-main-vessel"])
def test_any_rig_gives_one(rig):
    assert "Hand calculation" in Page(engine.report(rig, worksheet=True).report).texts


def test_a_name_is_text_in_a_workbook():
    engine.report("cartagena", out="sheet.xlsx", worksheet=True, author=NAME, group="=1+1")
    rows = CalamineWorkbook.from_path("sheet.xlsx").get_sheet_by_index(0).to_python()
    assert rows[1:3] == [["Name", NAME], ["Group", "=1+1"]]


def test_a_fit_is_refused(cli):
    outcome = cli("report", "cartagena", "--worksheet", "--for", "links.solenoid.k")
    assert outcome.status == 2
    assert "--worksheet: a worksheet shows no fit" in outcome.err
