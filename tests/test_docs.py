"""The manual is run: its commands work, its links lead somewhere, and its reference is current."""

import re
import shlex
import subprocess
from pathlib import Path

import pytest

import engine
from tests import format_reference
from tui.cli.main import COMMANDS

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EVERY_PAGE = [*PAGES, *sorted((ROOT / "docs" / "es").glob("*.md"))]


def name_of(page):
    return page.relative_to(ROOT).as_posix().removeprefix("docs/")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)


@pytest.mark.parametrize("page", [p for p in EVERY_PAGE if blocks(p, "sh")], ids=name_of)
@pytest.mark.slow
def test_the_commands_run(cli, page):
    for line in "".join(blocks(page, "sh")).replace("\\\n", " ").splitlines():
        words = shlex.split(line, comments=True)
        if words[:1] == ["hammer-tui"]:
            outcome = cli(*words[1:])
            assert outcome.status == 0, f"{line}\n{outcome.err}"
        elif words:
            subprocess.run(["sh", "-c", line], check=True)


def test_the_python_examples_run():
    page = ROOT / "docs" / "python.md"
    names = {}
    exec("\n".join(blocks(page, "python")), names)
    assert names["result"].sensors["transducer"].first_surge == pytest.approx(16.9e5, rel=0.02)
    # The virtual rig shuts as the rig file says, and the fit started a third away from that.
    true = names["rig"].links["solenoid"].closure.duration
    assert names["fit"].fitted[names["duration"]].value == pytest.approx(true, rel=0.03)
    assert engine.load_rig("bench").links["solenoid"].closure.duration == pytest.approx(true, 0.03)
    assert Path("lab.html").exists()
    assert Path("wave.xlsx").exists()


def test_the_example_rig_opens():
    Path("rig.toml").write_text(blocks(format_reference.PAGE, "toml")[0], "utf-8")
    assert engine.simulate(engine.load_rig("rig.toml", "high")).hand[0].closure == "fast"


@pytest.mark.parametrize("page", EVERY_PAGE, ids=name_of)
def test_the_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_every_page_and_command_is_listed():
    readme, commands = PAGES[0].read_text("utf-8"), (ROOT / "docs/commands.md").read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []
    assert [name for name in COMMANDS if f"`{name}" not in commands] == []


def test_the_format_reference_is_current():
    assert format_reference.PAGE.read_text("utf-8") == format_reference.page()
