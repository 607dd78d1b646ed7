"""`engine.export`: any result, capture, table or chart, to a file."""

import json
from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

from engine.analysis.compare.arguments import wrong_type
from engine.analysis.compare.cases import CaseComparison
from engine.analysis.compare.comparison import CaptureComparison, Comparison
from engine.analysis.curves.study import SteadyStudy
from engine.analysis.design.result import Design
from engine.analysis.fit.result import Fit
from engine.analysis.sweep.result import Sweep
from engine.core.choices import named_language
from engine.core.errors import InputError
from engine.core.formatting import DisplayUnits
from engine.core.language import Language
from engine.core.messages import N_, Option, Wording
from engine.core.progress import Progress, unwatched
from engine.files import export as files
from engine.files.text import write_atomically
from engine.model.display import Chart, HeatMap, Table
from engine.model.result_base import Exported
from engine.model.results import TransientResult
from engine.rigid.drain import DrainResult
from engine.traces.capture import Capture
from engine.views import capture as capture_views
from engine.views.cases import cases_blocks
from engine.views.compare import exported_comparisons
from engine.views.design import design_blocks
from engine.views.drain import drain_blocks, drain_data
from engine.views.fit import fit_blocks
from engine.views.run import run_blocks, series_table
from engine.views.steady import steady_blocks
from engine.views.sweep import sweep_blocks

Figure = Table | Chart | HeatMap


def export(
    result: Exported | Figure | Sequence[Figure],
    path: str | PathLike[str],
    units: str | DisplayUnits | None = None,
    *,
    series: bool = False,
    language: str | Language = "en",
    progress: Progress = unwatched,
) -> Path:
    """Write what the result's command would export, in the format that the extension names.

    A .csv holds the first table, a .png or an .svg the first chart, an .xlsx everything, and a
    .json the result's `to_dict(series)`. Numbers are in SI, unless `units` names others, such as
    "kPa,gpm"; a `language` such as "es" translates the headings. JSON is always in SI and in
    English. Returns the file's path.
    """
    if isinstance(result, str | PathLike):
        raise wrong_type("result", result, N_("Give the result first, and then the file's name."))
    file, shown = as_path(path, "path").expanduser(), as_units(units)
    suffix = files.export_format(file, (*files.FORMATS, ".json"))
    files.refuse_own_input(file, *_captures_read(result), option="path")
    spoken = named_language(language, Option("language"))
    if suffix != ".json":
        files.export(file, exported_blocks(result, shown, series), shown, progress, spoken)
    elif isinstance(result, Exported):
        write_atomically(file, json.dumps(result.to_dict(series), allow_nan=False).encode())
    else:
        exported_blocks(result)  # which refuses what is no table or chart either
        cause = N_("only a result can be written as JSON")
        cure = N_("End its name in .csv or .xlsx.")
        raise InputError(str(path), cause, cure, code="unknown_format")
    return file


def exported_blocks(
    result: object, units: DisplayUnits | None = None, series: bool = False
) -> list[Figure]:
    """The tables and charts that a result gives to a file."""
    return [block for block in _blocks(result, units, series) if not isinstance(block, str)]


def _blocks(result: object, units: DisplayUnits | None, series: bool) -> Sequence[Figure | str]:
    match result:
        case Table() | Chart() | HeatMap():
            return [result]
        case list() | tuple():
            return [block for item in result for block in exported_blocks(item, units, series)]
        case TransientResult():
            return [series_table(result), *run_blocks(result)]
        case SteadyStudy():
            return steady_blocks(result)
        case Capture():
            return capture_views.exported_blocks(result)
        case CaptureComparison():
            return exported_comparisons(result.captures, units, series)
        case Comparison():
            return exported_comparisons([result], units, series)
        case CaseComparison():
            return cases_blocks(result)
        case Fit():
            return fit_blocks(result, units)
        case Design():
            return design_blocks(result, units)
        case Sweep():
            return sweep_blocks(result, units)
        case DrainResult():
            return [*drain_data(result), *drain_blocks(result)]
        case Exported():
            cause, cure = N_("it has no table or chart"), N_("Export it to a .json file.")
            raise InputError(type(result).__name__, cause, cure, code="nothing_to_export")
    raise wrong_type("result", result, N_("Give a result, a capture, a table or a chart."))


def _captures_read(result: object) -> list[Path | None]:
    """The files of the measurements that a result rests on."""
    match result:
        case Capture() | Comparison():
            return [result.path]
        case CaptureComparison():
            return [result.against_path, *(item.path for item in result.captures)]
        case Fit():
            return [item.path for item in result.captures]
        case list() | tuple():
            return [path for item in result for path in _captures_read(item)]
    return []


def as_path(given: str | PathLike[str], option: str) -> Path:
    if not isinstance(given, str | PathLike):
        raise wrong_type(option, given, N_("Give a file's name."))
    return Path(given)


def reader_wording(
    wording: Wording | None, units: str | DisplayUnits | None, language: str | Language | None
) -> Wording:
    """A front door's wording, with units and a language that agree. `language` comes first."""
    wording = replace(wording or Wording(), units=as_units(units) or DisplayUnits())
    spoken = wording.spoken if language is None else named_language(language, Option("language"))
    return replace(wording, units=replace(wording.units, language=spoken), language=spoken)


def as_units(given: str | DisplayUnits | None) -> DisplayUnits | None:
    if not isinstance(given, str | DisplayUnits | None):
        raise wrong_type("units", given, N_('Give them as text, such as "kPa,gpm".'))
    return DisplayUnits.named(given) if given else None
