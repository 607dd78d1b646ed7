"""A report on the app's state, with a command that owns up to what it cannot reproduce."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import engine
from engine.analysis.compare.shots import Shot
from engine.analysis.fit.result import Fit
from engine.core.errors import InputError
from engine.core.formatting import DisplayUnits
from engine.core.language import ENGLISH
from engine.core.messages import N_
from engine.core.progress import Progress
from engine.editing.document import RigDocument
from engine.editing.toml_values import same
from engine.files.importers import find_capture, open_capture
from engine.files.text import decode_text
from engine.files.workspace import bundled, find_rig
from engine.model.rig import Rig
from engine.traces.capture import Capture
from engine.views.report.page import Reproduction
from engine.views.report.report import Report
from tui.command_line import command_line
from tui.wording import command_wording

Flags = dict[str, str | Sequence[str] | None]


@dataclass(frozen=True)
class LabSnapshot:
    """The lab at one moment, which a worker may read while the user goes on editing."""

    rig: Rig
    rig_path: Path | None
    rig_content: bytes
    captures: Sequence[tuple[Capture, float]]
    """Each with its nudge."""
    fit: Fit | None
    units: DisplayUnits
    author: str = ""

    def write_report(self, path: Path, progress: Progress) -> Report:
        return engine.report(
            self.rig,
            [capture for capture, _ in self.captures],
            path,
            nudge=[nudge for _, nudge in self.captures],
            fit=self.fit,
            units=self.units,
            author=self.author,
            skip_unusable=True,
            wording=command_wording(),  # the page ends with a command, which must repeat it
            reproduction=lambda shots: self._reproduction(shots, path),
            progress=progress,
        )

    def _reproduction(self, shots: Sequence[tuple[Shot, float]], out: Path) -> Reproduction:
        caveats: list[str] = []
        rig_text = ""
        if (rig := self._saved_rig()) is None:
            rig, rig_text = f"{out.stem}.toml", decode_text(self.rig_content)
            caveats.append(
                N_(
                    "This report has unsaved edits: no file holds the rig as it was reported. "
                    "Save the text below as {file} before running the command.",
                    file=rig,
                )
            )
        names = []
        for shot, _ in shots:
            found = self._saved_capture(shot.capture)
            names.append(found or f"{shot.capture.name}.csv")
            if found is None:
                given = {"capture": shot.capture.name, "file": names[-1]}
                caveats.append(N_("Put the path of the capture {capture} for {file}.", **given))
        cases = [shot.rig.origin.case for shot, _ in shots] or [self.rig.origin.case]
        nudges = [f"{nudge:.12g} s" for _, nudge in shots]
        flags: Flags = {
            # A shot with no case means that the rig is in none, so the others are in their own.
            "--case": None if None in cases else [case or "" for case in cases],
            "--nudge": nudges if any(nudge for _, nudge in shots) else None,
            **self._fit_flags(),
            "--author": self.author or None,
            "--units": self._units_flag(),
            "--language": None if self.units.language is ENGLISH else self.units.language.code,
            "--out": str(out),
        }
        caveats += self._fit_caveats([shot.capture.name for shot, _ in shots])
        return Reproduction(command_line("report", [rig, *names], flags), caveats, rig_text)

    def _saved_rig(self) -> str | None:
        """The name or path that opens this very rig, if one does."""
        path = self.rig_path
        try:
            if path is None or not same(RigDocument.open(path).data, self.rig.origin.data):
                return None
            by_name = path.parent == bundled("rigs") and find_rig(path.stem) == path
        except InputError:
            return None
        return path.stem if by_name else str(path)

    def _saved_capture(self, capture: Capture) -> str | None:
        """The name or path that opens these very pressures, if one does."""
        for name in (str(capture.path or capture.name), capture.name):
            try:
                path = find_capture(name)
                if np.array_equal(
                    open_capture(path, self.rig).trace.pressure, capture.trace.pressure
                ):
                    return path.stem if path.parent == bundled("captures") else str(path)
            except InputError:
                continue
        return None

    def _fit_flags(self) -> Flags:
        if self.fit is None:
            return {}
        addresses = self.fit.addresses
        return {
            "--for": addresses,
            "--fit-case": self.fit.fitted_cases,
            "--measured": self.fit.measured,
        }

    def _fit_caveats(self, reported: Sequence[str]) -> Iterator[str]:
        if self.fit is None:
            return
        yield N_(
            "The fit was made in the app, from the start values in its table. The command fits "
            "again from the rig as reported, so later edits of the rig would change its answer."
        )
        fitted = list(dict.fromkeys(item.name for item in self.fit.captures))
        if fitted and sorted(fitted) != sorted(reported):
            names = ", ".join(fitted)
            yield N_("The fit was to {names}, which are not the command's captures.", names=names)

    def _units_flag(self) -> str | None:
        default = DisplayUnits().chosen
        changed = (unit for kind, unit in self.units.chosen.items() if default.get(kind) != unit)
        return ",".join(dict.fromkeys(changed)) or None
