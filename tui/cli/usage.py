"""The commands' help and usage errors in the current language. English never comes here.

typer has no catalogue of its own, and no hook for one. So its help is laid out again, and its
errors are known by their English; one that is not known stays in English.
"""

import re
from collections.abc import Sequence
from types import MethodType
from typing import Any

from engine.core.messages import N_, Message, Term
from tui.cli.console import for_terminal, say
from tui.language import shown

_SECTIONS = {"argument": N_("Arguments"), "option": N_("Options")}
_HELP_OF_HELP = N_("Show this message and exit.")
_PLACEHOLDERS = (
    Term("OPTIONS", "placeholder"),
    Term("COMMAND", "placeholder"),
    Term("ARGS", "placeholder"),
)
"""typer's own, which are listed here so that the catalogue has them."""


def run_translated(group: Any, words: Sequence[str], name: str) -> int:
    for command in (group, *group.commands.values()):
        command.format_usage = MethodType(_format_usage, command)
        command.format_help = MethodType(_format_help, command)
    try:
        return int(group.main(words, name, standalone_mode=False) or 0)
    except Exception as error:
        if not hasattr(error, "format_message"):  # click's errors have no public class in typer
            raise
        if context := getattr(error, "ctx", None):
            say(context.get_usage(), error=True)
            say(N_("Try '{command} -h' for help.", command=context.command_path), error=True)
            say(error=True)
        say(N_("Error: {cause}", cause=_cause(error.format_message())), error=True)
        return 2


def _placeholders(text: str) -> str:
    """Words in capitals stand for what the user types."""
    text = re.sub(r" <[^>]+>", "", text)
    return for_terminal(re.sub("[A-Z]{2,}", lambda word: shown(Term(word[0], "placeholder")), text))


def _format_usage(command: Any, context: Any, formatter: Any) -> None:
    pieces = _placeholders(" ".join(command.collect_usage_pieces(context)))
    formatter.write_usage(context.command_path, pieces, for_terminal(N_("Usage:")) + " ")


def _format_help(command: Any, context: Any, formatter: Any) -> None:
    command.format_usage(context, formatter)
    formatter.write_paragraph()
    with formatter.indentation():
        formatter.write_text(for_terminal(Term(command.help)))
    sections: dict[str, list[tuple[str, str]]] = {title: [] for title in _SECTIONS.values()}
    for parameter in command.get_params(context):
        if record := parameter.get_help_record(context):
            row = _placeholders(record[0]), _explanation(parameter.help or "", record[1])
            sections[_SECTIONS[parameter.param_type_name]].append(row)
    sections[N_("Commands")] = [
        (name, re.split(r"(?<=\.)\s", for_terminal(Term(each.help)))[0])
        for name, each in getattr(command, "commands", {}).items()
    ]
    for title, rows in sections.items():
        if rows:
            with formatter.section(for_terminal(title)):
                formatter.write_dl(rows)


def _explanation(own: str, whole: str) -> str:
    """A parameter's help, and what typer adds to it in brackets."""
    added = whole.removeprefix(own).strip().removeprefix("[").removesuffix("]")
    remarks = [
        N_("default: {value}", value=found[1])
        if (found := re.fullmatch("default: (.*)", remark))
        else N_("required")
        if remark == "required"
        else remark
        for remark in filter(None, added.split("; "))
    ]
    text = for_terminal(own if isinstance(own, Message) else Term(own))
    return f"{text}  [{'; '.join(map(for_terminal, remarks))}]" if remarks else text


def _cause(text: str) -> str:
    if found := re.fullmatch(r"Missing (?:argument|option) (.*)\.", text):
        return N_("{name} is missing.", name=_placeholders(found[1]))
    if found := re.fullmatch(r"No such option:? '?([^\s']+?)'?\.?(?: (.*))?", text):
        if near := re.findall(r"--[\w-]+", found[2] or ""):
            return N_("There is no flag {flag}. Try {near}.", flag=found[1], near=", ".join(near))
        return N_("There is no flag {flag}.", flag=found[1])
    if found := re.fullmatch(r"Got unexpected extra argument\S* \((.*)\)", text):
        return N_("These arguments are too many: {arguments}.", arguments=found[1])
    if found := re.fullmatch(r"Option (.*) requires an argument\.", text):
        return N_("{flag} needs a value.", flag=found[1])
    if found := re.fullmatch(r"Option (.*) does not take a value\.", text):
        return N_("{flag} takes no value.", flag=found[1])
    if found := re.fullmatch(r"Invalid value for (.*?): .*(?:or equal to |x>=)(\d+)\.?", text):
        if "less than" in text:
            return N_("{flag} must be at most {limit}.", flag=found[1], limit=found[2])
        return N_("{flag} must be at least {limit}.", flag=found[1], limit=found[2])
    if found := re.fullmatch(r"Invalid value for (.*?): .*valid int.*", text):
        return N_("{flag} takes a whole number.", flag=found[1])
    return text
