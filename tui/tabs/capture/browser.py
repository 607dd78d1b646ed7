"""The saved captures: a list with a preview, notes, renaming and recalibration."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Vertical
from textual.content import Content
from textual.widgets import Static

from engine.core.errors import InputError
from engine.core.messages import N_, Term, sentences
from engine.core.units import NUMBER, PRESSURE
from engine.files.captures.file import rename_capture
from engine.files.catalogue import Entry, list_captures, revise
from engine.files.importers import find_capture
from engine.files.importers.preview import Preview, preview_trace
from engine.model.display import Column, Table
from engine.traces.calibration import Adjustment, calibration_from_rig
from engine.traces.capture import Capture, Metadata
from engine.views.capture import capture_blocks
from tui.language import _
from tui.tabs.capture.calibrating import ask_two_points, ask_zero
from tui.tabs.capture.live import lone_chart
from tui.widgets import jobs
from tui.widgets.findings import FindingStrip, finding_lines
from tui.widgets.import_preview import ImportPreview
from tui.widgets.lab import app_of, lab_of
from tui.widgets.plot import Plot
from tui.widgets.prompts import Notice, TextPrompt
from tui.widgets.table import TableView

_EMPTY = N_("No captures yet. Record one in the Live view (v), or press i to open any file.")
_COLUMNS = [Column(name) for name in (N_("capture"), N_("date"), N_("case"), N_("notes"))]
_ROOM_FOR_NOTES = 110


class Browser(Vertical):
    """`is_busy` says which files are still being written, and must be left alone."""

    DEFAULT_CSS = """
    Browser > TableView { height: 30%; min-height: 4; }
    Browser > Static { height: 1; text-wrap: nowrap; text-overflow: ellipsis; color: $text-muted; }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("n", "notes", N_("notes"), tooltip=N_("edit the capture's notes")),
        Binding("N", "rename", N_("rename"), tooltip=N_("rename the capture")),
        Binding("i", "import", N_("open file"), tooltip=N_("open a trace from any folder")),
        Binding("p", "preview", N_("preview"), tooltip=N_("see and change how the file is read")),
        Binding(
            "d", "details", N_("details"), tooltip=N_("where it comes from, and what was assumed")
        ),
        Binding("Z", "zero", N_("zero this capture"), show=False),
        Binding("K", "calibrate", N_("calibrate this capture by two points"), show=False),
        Binding("A", "apply_rig", N_("calibrate this capture by the rig's sensor"), show=False),
    ]

    def __init__(self, is_busy: Callable[[Path], bool]) -> None:
        super().__init__(id="files")
        self.capture: Capture | None = None
        """The one under the cursor, once it is read."""
        self._is_busy = is_busy
        self._entries: list[Entry] = []
        self._extra: list[Path] = []
        self._readings: dict[Path, Mapping[str, str]] = {}
        """What was chosen in each file's preview."""
        self._read: Preview | None = None
        self._imported: Path | None = None
        """The file just opened, whose preview opens by itself if there is doubt."""
        self._list, self._plot, self._about = TableView(_EMPTY), Plot(), Static(markup=False)
        self._findings = FindingStrip(N_("d shows all, p changes the reading"))

    def compose(self) -> ComposeResult:
        yield from (self._list, self._plot, self._about, self._findings)

    @property
    def entry(self) -> Entry | None:
        return None if self._list.selected is None else self._entries[self._list.selected]

    def reload(self, select: Path | None = None) -> None:
        """List the files again, keeping the cursor on its file unless another is named."""
        select = select or (self.entry.path if self.entry else None)
        self.capture = None
        listed = partial(self._show_list, select)
        jobs.run_job(
            self, lambda progress: list_captures(self._extra), listed, label=N_("Listing captures")
        )

    def _show_list(self, select: Path | None, entries: list[Entry]) -> None:
        self._entries, paths = entries, {entry.path for entry in entries}
        metadata = [entry.metadata or Metadata() for entry in entries]
        shown = len(_COLUMNS) - (self.app.size.width < _ROOM_FOR_NOTES)
        rows = [
            (entry.label, entry.date[:16], known.case, Term(known.notes))[:shown]
            for entry, known in zip(entries, metadata, strict=True)
        ]
        self._list.show(Table("", _COLUMNS[:shown], rows) if rows else None, lab_of(self).units)
        self._list.action_move(-len(rows))
        # The list may be sorted by any column, so the file is found by walking down it.
        while select in paths and self.entry and self.entry.path != select:
            self._list.action_move(1)
        self._preview()

    def on_table_view_highlighted(self) -> None:
        self._preview()

    def _preview(self) -> None:
        self.capture = self._read = None
        self._about.update("")
        self._findings.show((), lab_of(self).units)
        if (entry := self.entry) is None:
            self._plot.say("")
            return
        work = partial(
            preview_trace, entry.path, lab_of(self).rig, self._readings.get(entry.path, {})
        )
        jobs.run_job(
            self, work, self._was_read, label=N_("Reading"), failed=self._plot.say, group="preview"
        )

    def _was_read(self, preview: Preview) -> None:
        self._read = preview
        if preview.capture:
            self._show(preview.capture)
        elif preview.error:
            advice = _("Press p to choose how it is read.") if preview.asks else ""
            self._plot.say(f"{app_of(self).explain(preview.error)}\n\n{advice}".strip())
        if self._imported == preview.path.resolve():
            self._imported = None
            if preview.asks:
                self.action_preview()

    def action_preview(self) -> None:
        def chosen(capture: Capture | None) -> None:
            if capture is not None:
                self._readings[entry.path] = capture.read_with
                self._preview()

        if self._read is not None and self.entry is not None:
            entry = self.entry
            self.app.push_screen(ImportPreview(self._read), chosen)

    def _show(self, capture: Capture) -> None:
        self.capture, units = capture, lab_of(self).units
        self._plot.show(lone_chart(capture), units)
        trace, kind = (
            (capture.trace, PRESSURE) if capture.calibration else (capture.readings, NUMBER)
        )
        initial, surge = (units.format(value, kind) for value in (trace.initial, trace.first_surge))
        figures = N_(
            "{count} samples at {rate:.4g}/s; initial {initial}, first surge {surge}.",
            count=capture.samples,
            rate=capture.rate,
            initial=initial,
            surge=surge,
        )
        notes = Term(" ".join(capture.metadata.notes.split()))
        self._about.update(lab_of(self).wording(sentences(figures, notes)))
        self._findings.show(capture.findings, units)

    def chosen(self) -> tuple[Entry, Capture]:
        if self.entry is None or self.capture is None:
            cure = N_("Move to one that opens, or record one.")
            raise InputError("", N_("No capture is on show"), cure, code="no_capture")
        return self.entry, self.capture

    def _idle(self) -> tuple[Entry, Capture]:
        entry, capture = self.chosen()
        if self._is_busy(entry.path):
            cause, cure = N_("it is still being recorded"), N_("Stop that first.")
            raise InputError(entry.path.name, cause, cure, code="still_recording")
        return entry, capture

    def _revise(self, entry: Entry, before: Capture, after: Capture) -> None:
        def done(path: Path) -> None:
            copied = N_("The original is kept as it was, and the change is in {file}.", file=path)
            self.notify(N_("Saved {file}.", file=path) if path == entry.path else copied)
            self.reload(path)

        jobs.run_job(
            self, partial(revise, entry, before, after), done, label=N_("Saving"), group="save"
        )

    def _adjust(self, entry: Entry, capture: Capture, adjustment: Adjustment) -> None:
        self._revise(
            entry, capture, replace(capture, calibration=adjustment.apply(capture.calibration))
        )

    def action_notes(self) -> None:
        with app_of(self).guarded():
            entry, capture = self._idle()

            def noted(notes: str | None) -> None:
                if notes is not None and notes != capture.metadata.notes:
                    self._revise(
                        entry,
                        capture,
                        replace(capture, metadata=replace(capture.metadata, notes=notes)),
                    )

            self.app.push_screen(
                TextPrompt(N_("Notes on {capture}", capture=capture.name), capture.metadata.notes),
                noted,
            )

    def action_rename(self) -> None:
        with app_of(self).guarded():
            entry = self._idle()[0]
            if entry.bundled:
                cause = N_("a bundled capture keeps its name")
                raise InputError(entry.path.stem, cause, code="bundled_capture")

            def rename(name: str) -> None:
                path = rename_capture(entry.path, name)
                self._extra = [path if extra == entry.path else extra for extra in self._extra]
                self.reload(path)

            self.app.push_screen(TextPrompt(N_("New name"), entry.path.stem, check=rename))

    def action_import(self) -> None:
        def opened(text: str) -> None:
            path = find_capture(text.strip("\"'"))
            self._extra.append(path)
            self._imported = path.resolve()
            self.reload(path)

        hint = N_("A capture, a PLX-DAQ workbook, a scope's export or any table of time and value.")
        self.app.push_screen(TextPrompt(N_("Open a trace"), hint=hint, check=opened))

    def action_details(self) -> None:
        with app_of(self).guarded():
            entry, capture = self.chosen()
            texts = [block for block in capture_blocks(capture) if isinstance(block, str)]
            lab = lab_of(self)
            serious = (found for found in capture.findings if found.severity != "note")
            lines = [*finding_lines(serious, lab.units), *map(Content, map(lab.wording, texts))]
            self.app.push_screen(Notice(str(entry.path), Content("\n").join(lines)))

    def action_zero(self) -> None:
        with app_of(self).guarded():
            entry, capture = self._idle()
            ask_zero(
                app_of(self),
                "file",
                lambda: capture.readings.initial,
                lambda zero: self._adjust(entry, capture, Adjustment(zero=zero)),
            )

    def action_calibrate(self) -> None:
        with app_of(self).guarded():
            entry, capture = self._idle()
            ask_two_points(
                app_of(self),
                "file",
                lambda: capture.readings.initial,
                lambda points: self._adjust(entry, capture, Adjustment(points)),
            )

    def action_apply_rig(self) -> None:
        with app_of(self).guarded():
            (entry, capture), lab = self._idle(), lab_of(self)
            if lab.rig is None:
                raise InputError("", lab.why_no_rig, code="no_rig")
            if capture.unit not in ("counts", "V"):
                cause, cure = N_("it holds neither counts nor volts"), N_("Try K.")
                raise InputError(capture.name, cause, cure, code="not_raw_readings")
            line = calibration_from_rig(lab.rig, capture.unit)
            self._revise(entry, capture, replace(capture, calibration=line))
