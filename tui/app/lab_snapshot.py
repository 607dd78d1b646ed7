"""A report on the app's state, with a command that owns up to what it cannot reproduce."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from engine.analysis.compare.shots import Shot, shot_of
from engine.analysis.fit.outcome import Fit
from engine.core.errors import InputError
from engine.core.formatting import DisplayUnits
from engine.core.progress import Progress
from engine.editing.document import RigDocument
from engine.editing.toml_values import same
from engine.files.importers import find_capture, open_capture
from engine.files.text import decode_text
from engine.files.workspace import bundled, find_rig
from engine.model.rig import Rig
from engine.traces.capture import Capture
from engine.views.report import Recipe, write_report
from engine.views.report.content import lab_report
from tui.command_line import command_line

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

    def write_report(self, path: Path, progress: Progress) -> list[str]:
        """Write the report, and give its warnings."""
        shots, refused = [], []
        for capture, nudge in self.captures:
            try:
                shots.append((shot_of(capture, self.rig), nudge))
            except InputError as error:
                refused.append(f"A capture is left out. {error}")
        report = lab_report(
            self.rig, shots, self.fit, self.units, lambda share: progress(share / 2)
        )
        report = replace(report, warnings=[*refused, *report.warnings])
        write_report(
            path, report, self._recipe(shots, path), lambda share: progress((1 + share) / 2)
        )
        return report.warnings

    def _recipe(self, shots: Sequence[tuple[Shot, float]], out: Path) -> Recipe:
        caveats, rig_text = [], ""
        if (rig := self._saved_rig()) is None:
            rig, rig_text = f"{out.stem}.toml", decode_text(self.rig_content)
            caveats.append(
                "This report has unsaved edits: no file holds the rig as it was reported. "
                f"Save the text below as {rig} before running the command."
            )
        names = []
        for shot, _ in shots:
            found = self._saved_capture(shot.capture)
            names.append(found or f"{shot.capture.name}.csv")
            if found is None:
                caveats.append(f"Put the path of the capture {shot.capture.name} for {names[-1]}.")
        cases = [shot.rig.origin.case for shot, _ in shots] or [self.rig.origin.case]
        nudges = [f"{nudge:.12g} s" for _, nudge in shots]
        flags: Flags = {
            # A shot with no case means that the rig is in none, so the others are in their own.
            "--case": None if None in cases else [case or "" for case in cases],
            "--nudge": nudges if any(nudge for _, nudge in shots) else None,
            **self._fit_flags(),
            "--units": self._units_flag(),
            "--out": str(out),
        }
        caveats += self._fit_caveats([shot.capture.name for shot, _ in shots])
        return Recipe(command_line("report", [rig, *names], flags), caveats, rig_text)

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
        addresses = [item.parameter.address for item in self.fit.estimates]
        return {
            "--for": addresses,
            "--fit-case": self.fit.fitted_cases,
            "--measured": self.fit.measured,
        }

    def _fit_caveats(self, reported: Sequence[str]) -> Iterator[str]:
        if self.fit is None:
            return
        yield (
            "The fit was made in the app, from the start values in its table. The command fits "
            "again from the rig as reported, so later edits of the rig would change its answer."
        )
        fitted = [item.name for item in self.fit.captures]
        if fitted and sorted(fitted) != sorted(reported):
            yield f"The fit was to {', '.join(fitted)}, which are not the command's captures."

    def _units_flag(self) -> str | None:
        default = DisplayUnits().chosen
        changed = (unit for kind, unit in self.units.chosen.items() if default.get(kind) != unit)
        return ",".join(dict.fromkeys(changed)) or None
