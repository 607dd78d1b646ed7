"""A finished recording: a capture like any other, which also knows the files that were saved."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from engine.files.captures.file import read_capture
from engine.traces.capture import Capture


@dataclass(frozen=True)
class Totals:
    """What holds for all the samples, where only their extremes were kept."""

    samples: int
    clipped: int
    baseline: tuple[float, float]


@dataclass(frozen=True, eq=False)
class RecordedCapture(Capture):
    """The last file that was saved. `captures` has them all."""

    headline = ("file", "samples", "duration", "first_surge")

    files: tuple[Path, ...] = ()
    totals: Totals | None = None
    """Given if it holds only the extremes of each short stretch."""

    @property
    def file(self) -> Path:
        return self.files[-1]

    @cached_property
    def captures(self) -> list[Capture]:
        """One for each file, with every sample."""
        earlier = (replace(read_capture(file), path=file) for file in self.files[:-1])
        return [*earlier, self.whole()]

    def whole(self) -> "RecordedCapture":
        """With every sample, read back from its file if need be."""
        if self.totals is None:
            return self
        saved = read_capture(self.file)
        return replace(
            self, time=saved.time, channels=saved.channels, after_gap=saved.after_gap, totals=None
        )

    def json_keys(self, series: bool = False) -> list[str]:
        return [*super().json_keys(series), "file", "files"]

    @property
    def samples(self) -> int:
        return self.totals.samples if self.totals else super().samples

    @cached_property
    def clipped(self) -> int:
        return self.totals.clipped if self.totals else super().clipped

    @cached_property
    def baseline(self) -> tuple[float, float]:
        return self.totals.baseline if self.totals else super().baseline
