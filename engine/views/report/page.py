"""The report's HTML. Every text that reaches it goes through `text`, so none can be markup."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from importlib.metadata import version
from importlib.resources import files

from engine.core.findings import Severity
from engine.core.formatting import DisplayUnits
from engine.core.messages import N_, Wording
from engine.core.progress import Progress
from engine.model.display import Chart, HeatMap, Table
from engine.views.report.content import Block, ReportContent
from engine.views.report.markup import text
from engine.views.report.schematic import schematic
from engine.views.schematic import SchematicLayout
from engine.views.steady import bar_lengths

# The page loads nothing and runs nothing, wherever it is opened.
_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
# A longer table may break across printed pages, and a longer cell across lines.
_UNBROKEN_ROWS = 16
_UNBROKEN_LETTERS = 18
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
    report: ReportContent, reproduction: Reproduction, wording: Wording, progress: Progress
) -> str:
    style = files(__package__).joinpath("report.css").read_text(encoding="utf-8")
    details = [f"Case {report.case}"] if report.case else []
    details += [date.today().isoformat(), f"hammer-tui {version('hammer-tui')}"]
    sections = dict(
        [*_sections(report, wording, progress), *_closing(report, reproduction, wording)]
    )
    numbered = list(enumerate(sections, 1))
    links = "".join(f'<a href="#s{number}">{text(title)}</a>' for number, title in numbered)
    body = "".join(
        f'<section id="s{number}">\n<h2>{number}. {text(title)}</h2>\n{sections[title]}</section>\n'
        for number, title in numbered
    )
    if count := sum(found.severity != "note" for found in report.findings):
        details.append(f"{count} warning{'s' * (count > 1)} in section {len(sections) - 1}")
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'
        f"<title>{text(report.title)}</title>\n<style>\n{style}</style>\n</head>\n<body>\n"
        f"<header>\n<h1>{text(report.title)}</h1>\n"
        f"<p>{text(' · '.join(details))}</p>\n"
        f"<nav>{links}</nav>\n</header>\n{body}</body>\n</html>\n"
    )


def _sections(
    report: ReportContent, wording: Wording, progress: Progress
) -> Iterator[tuple[str, str]]:
    done, total = 0, sum(len(section.blocks) for section in report.sections)
    for section in report.sections:
        parts = []
        for block in section.blocks:
            progress(done / total)
            worded = wording(block) if isinstance(block, str) else block
            parts.append(_block(worded, report.units, f"f{done}"))
            done += 1
        yield section.title, "".join(parts)


def _closing(
    report: ReportContent, reproduction: Reproduction, wording: Wording
) -> Iterator[tuple[str, str]]:
    items = "".join(
        f'<li class="{found.severity}"><strong>{text(SEVERITY_LABELS[found.severity])}</strong>'
        f"<span>{text(wording(found.text))}</span></li>\n"
        for found in report.findings
    )
    yield "Warnings", f'<ul class="findings">\n{items}</ul>\n' if items else _paragraph("None.")
    how = f'<pre id="command">{text(reproduction.command)}</pre>\n'
    how += _paragraph("\n".join(reproduction.caveats))
    if reproduction.rig_text:
        how += f'<pre id="rig">\n{text(reproduction.rig_text)}</pre>\n'
    yield "To reproduce this report", how


def _block(block: Block, units: DisplayUnits, name: str) -> str:
    if isinstance(block, str):
        return _paragraph(block)
    if isinstance(block, Table):
        return _table(block, units)
    if isinstance(block, SchematicLayout):
        return f'<figure class="schematic">\n{schematic(block)}</figure>\n'
    caption = f"<figcaption>{text(block.title)}</figcaption>"
    return f"<figure>\n{caption}\n{_svg(block, units, name)}</figure>\n"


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


def _table(table: Table, units: DisplayUnits) -> str:
    rows, scales = table.as_text(units)[1], table.column_units(units)
    kinds = [' class="number"' if column.dimension else "" for column in table.columns]
    heading = "".join(
        f"<th{kind}>{text(column.name)}{f'<small>{text(unit)}</small>' if unit else ''}</th>"
        for column, kind, (unit, _) in zip(table.columns, kinds, scales, strict=True)
    )
    bars = _bars(table)
    lines = []
    for index, row in enumerate(rows):
        cells = "".join(map(_cell, row, kinds))
        last = index == len(table.rows)
        bar = "" if not bars else "<td></td>" if last else bars[index]
        lines.append(f"<tr{' class=total' if last else ''}>{cells}{bar}</tr>\n")
    return (
        f'<div class="table{" whole" if len(rows) <= _UNBROKEN_ROWS else ""}">\n<table>\n'
        f"<caption>{text(table.title)}</caption>\n"
        f"<thead><tr>{heading}{'<th></th>' if bars else ''}</tr></thead>\n"
        f"<tbody>\n{''.join(lines)}</tbody>\n</table>\n{_paragraph(table.note)}</div>\n"
    )


def _cell(content: str, kind: str) -> str:
    long = ' class="long"' if len(content) > _UNBROKEN_LETTERS else ""
    return f"<td{kind or long}>{text(content)}</td>"


def _bars(table: Table) -> list[str]:
    return [
        f'<td class="bar"><span style="width:{100 * length:.1f}%"></span></td>'
        for length in bar_lengths(table)
    ]
