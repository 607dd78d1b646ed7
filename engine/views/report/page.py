"""The report's HTML. Every text that reaches it goes through `text`, so none can be markup."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from importlib.metadata import version
from importlib.resources import files

from engine.core.findings import Finding, Severity
from engine.core.formatting import DisplayUnits
from engine.core.messages import N_, Term, Wording
from engine.core.progress import Progress
from engine.model.display import Chart, HeatMap, Table
from engine.views.network_map import FAILING, NetworkMap
from engine.views.report.blocks import LONG_TABLES, Block
from engine.views.report.content import SUMMARY, ReportContent
from engine.views.report.markup import text
from engine.views.report.network import network_svg
from engine.views.report.schematic import schematic
from engine.views.schematic import SchematicLayout
from engine.views.steady import bar_lengths

# The page loads nothing and runs nothing, wherever it is opened.
_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
# A longer table may break across printed pages, and a longer cell across lines.
_UNBROKEN_ROWS = 16
_UNBROKEN_LETTERS = 18
_WARNINGS = N_("Warnings")
_TO_SIGN = "_" * 24
SEVERITY_LABELS: dict[Severity, str] = {
    "danger": N_("Danger"),
    "warning": N_("Warning"),
    "note": N_("Note"),
}


@dataclass(frozen=True)
class Reproduction:
    """How to make the report again."""

    command: str
    caveats: Sequence[str] = ()
    """What the command cannot know, such as edits that were never saved."""
    rig_text: str = ""
    """The rig file, if no file on disk holds the rig as it was reported."""


def page(
    report: ReportContent,
    author: str,
    group: str,
    reproduction: Reproduction,
    wording: Wording,
    progress: Progress,
) -> str:
    details = [wording(N_("Author: {author}", author=author or _TO_SIGN))]
    details += [wording(N_("Group: {group}", group=group))] if group else []
    details.append(date.today().isoformat())
    details += [wording(N_("Case {case}", case=report.case))] if report.case else []
    details.append(f"hammer-tui {version('hammer-tui')}")
    sections = dict(
        [*_sections(report, wording, progress), *_closing(report, reproduction, wording)]
    )
    titles = sorted(sections, key=lambda title: title == LONG_TABLES)
    numbered = list(enumerate(titles, 1))
    links = "".join(f'<a href="#s{n}">{text(wording(title))}</a>' for n, title in numbered)
    body = "".join(
        f'<section id="s{number}"{" class=summary" * (title == SUMMARY)}>\n'
        f"<h2>{number}. {text(wording(title))}</h2>\n{sections[title]}</section>\n"
        for number, title in numbered
    )
    if count := sum(found.severity != "note" for found in report.findings):
        where = titles.index(_WARNINGS) + 1
        details.append(
            wording(N_("Warnings: {count}, in section {where}", count=count, where=where))
        )
    verdict = text(wording(report.verdict_text))
    header = (
        f"<p>{text(' · '.join(details))}</p>\n"
        f'<div id="verdict" class="{report.verdict}">{verdict}</div>\n<nav>{links}</nav>\n'
    )
    return document(wording(report.title), header, body, report.units)


def document(title: str, header: str, body: str, units: DisplayUnits) -> str:
    """A whole page. `header`, which follows the title, and `body` are HTML already."""
    style = files(__package__).joinpath("report.css").read_text(encoding="utf-8")
    return (
        f'<!DOCTYPE html>\n<html lang="{units.language.code}">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'
        f"<title>{text(title)}</title>\n<style>\n{style}</style>\n</head>\n<body>\n"
        f"<header>\n<h1>{text(title)}</h1>\n{header}</header>\n{body}</body>\n</html>\n"
    )


def _sections(
    report: ReportContent, wording: Wording, progress: Progress
) -> Iterator[tuple[str, str]]:
    done, total = 0, sum(len(section.blocks) for section in report.sections)
    for section in report.sections:
        parts = []
        for block in section.blocks:
            progress(done / total)
            parts.append(block_html(block, report.units, wording, f"f{done}"))
            done += 1
        yield section.title, "".join(parts)


def _closing(
    report: ReportContent, reproduction: Reproduction, wording: Wording
) -> Iterator[tuple[str, str]]:
    findings = _findings(report.findings, wording)
    yield _WARNINGS, findings if report.findings else _paragraph(wording(N_("None.")))
    how = f'<pre id="command">{text(reproduction.command)}</pre>\n'
    how += _paragraph("\n".join(map(wording, reproduction.caveats)))
    if reproduction.rig_text:
        how += f'<pre id="rig">\n{text(reproduction.rig_text)}</pre>\n'
    yield N_("To reproduce this report"), how


def _findings(findings: Sequence[Finding], wording: Wording) -> str:
    items = "".join(
        f'<li class="{found.severity}">'
        f"<strong>{text(wording(SEVERITY_LABELS[found.severity]))}</strong>"
        f"<span>{text(wording(found.text))}</span></li>\n"
        for found in findings
    )
    return f'<ul class="findings">\n{items}</ul>\n'


def block_html(block: Block, units: DisplayUnits, wording: Wording, name: str) -> str:
    if isinstance(block, str):
        return _paragraph(wording(block))
    if isinstance(block, Finding):
        return _findings([block], wording)
    if isinstance(block, Table):
        return _table(block, units, wording)
    if isinstance(block, SchematicLayout):
        return f'<figure class="schematic">\n{schematic(block, wording)}</figure>\n'
    title = wording(block.title)
    if isinstance(block, NetworkMap):
        title = title if block.plan.surveyed else wording(N_("{map}, not to scale", map=title))
        kind, drawn = ' class="network"', network_svg(block, units)
    else:
        kind, drawn = "", _svg(block, units, name)
    return f"<figure{kind}>\n<figcaption>{text(title)}</figcaption>\n{drawn}</figure>\n"


def _paragraph(lines: str) -> str:
    kept = [text(line) for line in lines.split("\n") if line.strip()]
    return f"<p>{'<br>'.join(kept)}</p>\n" if kept else ""


def _svg(chart: Chart | HeatMap, units: DisplayUnits, name: str) -> str:
    from engine.files.export.figure import figure_bytes

    drawn = figure_bytes(chart, units, "svg", titled=False).decode()
    # Figures number their parts alike, and one page needs each id to be its own.
    reference = re.compile(r'( id="| xlink:href="#|url\(#)')
    return re.sub(
        "<[^>]*>", lambda tag: reference.sub(rf"\1{name}-", tag[0]), drawn[drawn.index("<svg") :]
    )


def _table(table: Table, units: DisplayUnits, wording: Wording) -> str:
    failing = [
        [isinstance(cell, Term) and cell in FAILING for cell in row]
        for row in (*table.rows, table.total or ())
    ]
    table = table.worded(wording)
    rows, scales = table.as_text(units)[1], table.column_units(units)
    kinds = [' class="number"' if column.dimension else "" for column in table.columns]
    heading = "".join(
        f"<th{kind}>{text(column.name)}{f'<small>{text(unit)}</small>' if unit else ''}</th>"
        for column, kind, (unit, _) in zip(table.columns, kinds, scales, strict=True)
    )
    bars = _bars(table)
    lines = []
    for index, row in enumerate(rows):
        cells = "".join(map(_cell, row, kinds, failing[index]))
        last = index == len(table.rows)
        bar = "" if not bars else "<td></td>" if last else bars[index]
        lines.append(f"<tr{' class=total' if last else ''}>{cells}{bar}</tr>\n")
    return (
        f'<div class="table{" whole" if len(rows) <= _UNBROKEN_ROWS else ""}">\n<table>\n'
        f"<caption>{text(table.title)}</caption>\n"
        f"<thead><tr>{heading}{'<th></th>' if bars else ''}</tr></thead>\n"
        f"<tbody>\n{''.join(lines)}</tbody>\n</table>\n{_paragraph(table.note)}</div>\n"
    )


def _cell(content: str, kind: str, fails: bool) -> str:
    long = ' class="long"' if len(content) > _UNBROKEN_LETTERS else ""
    kind = kind or ' class="fails"' * fails
    return f"<td{kind or long}>{text(content)}</td>"


def _bars(table: Table) -> list[str]:
    return [
        f'<td class="bar"><span style="width:{100 * length:.1f}%"></span></td>'
        for length in bar_lengths(table)
    ]
