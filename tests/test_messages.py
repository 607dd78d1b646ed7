"""Every message in the source has a code, and a template that can be translated."""

import ast
import re
from collections import defaultdict
from pathlib import Path
from string import Formatter

import pytest

ROOT = Path(__file__).parents[1]
SOURCES = {
    str(path.relative_to(ROOT)): ast.parse(path.read_text("utf-8"))
    for package in ("engine", "tui")
    for path in sorted((ROOT / package).rglob("*.py"))
}
FLAG = re.compile(r"(?<![\w-])--[a-z]")


def calls(*names):
    for file, tree in SOURCES.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.Call) and getattr(node.func, "id", "") in names:
                yield f"{file}:{node.lineno}", node


def loose_text(node):
    """Whether an argument is written in place, with no mark for translation."""
    if isinstance(node, ast.IfExp):
        return loose_text(node.body) or loose_text(node.orelse)
    literal = isinstance(node, ast.Constant) and node.value
    return literal or isinstance(node, ast.JoinedStr | ast.BinOp)


def unmarked_templates():
    for place, call in calls("N_", "_"):
        if place.startswith("tui/language.py"):
            continue
        if not isinstance(template := call.args[0], ast.Constant):
            yield place
            continue
        fields = {name for _, name, _, _ in Formatter().parse(template.value) if name is not None}
        given = {keyword.arg for keyword in call.keywords}
        if fields != given and None not in given:
            yield place


def errors_without_a_code_or_a_template():
    for place, call in calls("InputError", "Problem"):
        if place.startswith("engine/core/errors.py"):
            continue
        coded = any(keyword.arg == "code" for keyword in call.keywords)
        if not coded or any(map(loose_text, call.args[1:3])):
            yield place


def findings_without_a_code_or_a_template():
    templates = defaultdict(set)
    for place, call in calls("Finding"):
        code, _, _, text = call.args
        if not isinstance(code, ast.Constant) or loose_text(text):
            yield place
        else:
            templates[code.value].add(place.split(":")[0])
    yield from (
        f"{code} is in {sorted(files)}" for code, files in templates.items() if len(files) > 1
    )


def flags_in_the_engine():
    for file, tree in SOURCES.items():
        docstrings = {id(node.value) for node in ast.walk(tree) if isinstance(node, ast.Expr)}
        for node in ast.walk(tree) if file.startswith("engine") else ():
            text = node.value if isinstance(node, ast.Constant) else None
            if isinstance(text, str) and id(node) not in docstrings and FLAG.search(text):
                yield f"{file}:{node.lineno}"


@pytest.mark.parametrize(
    "faults",
    [
        unmarked_templates,
        errors_without_a_code_or_a_template,
        findings_without_a_code_or_a_template,
        flags_in_the_engine,
    ],
)
def test_there_are_no(faults):
    assert not (found := list(faults())), "\n".join(found)
