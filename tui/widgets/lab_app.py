"""What the tabs, the widgets and the dialogs may ask of the app."""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from textual.app import App
from textual.widget import Widget

from engine.core.errors import InputError
from engine.model.display import Chart, HeatMap, Table
from tui.language import _
from tui.plotting.glyphs import terminal_glyphs
from tui.text import printable
from tui.widgets.jobs import Jobs
from tui.widgets.lab_state import Lab
from tui.wording import OUT_OF_MEMORY


class LabApp(App[None]):
    """An app on one lab, which runs jobs and outlives errors. Its subclass has the tabs."""

    def __init__(self, lab: Lab, on_jobs_change: Callable[[], object]) -> None:
        self.glyphs = terminal_glyphs()
        self.charset = {"braille": "unicode", "block": "console", "ascii": "ascii"}[self.glyphs]
        super().__init__()
        self.lab = lab
        self.jobs = Jobs(self, on_jobs_change)
        self.tab: Widget | None = None
        """The tab on screen."""
        self.faults: list[Exception] = []
        """Errors of our own that the app has shown and outlived."""

    @property
    @abstractmethod
    def tab_name(self) -> str:
        """That of the tab on screen, such as "hammer"."""

    @abstractmethod
    def show_tab(self, name: str) -> None: ...

    @abstractmethod
    def exportable(self) -> Sequence[Table | Chart | HeatMap]:
        """The tables and figures of the tab on screen."""

    def notify(self, message: str, **options: Any) -> None:
        """Always plain text: a port's name looks like markup."""
        options["markup"], options["title"] = False, self.lab.wording(options.get("title", ""))
        if options.get("severity") == "error":
            options.setdefault("timeout", 10)
        super().notify(printable(self.lab.wording(message)), **options)

    def explain(self, error: Exception) -> str:
        """An error in a sentence, in the app's words and units. Any thread may call this."""
        if isinstance(error, InputError):
            return error.worded(self.lab.wording)
        if isinstance(error, MemoryError):
            return self.lab.wording(OUT_OF_MEMORY)
        self.faults.append(error)
        return _(
            "A fault in hammer-tui ({kind}: {error}). Your work is kept.",
            kind=type(error).__name__,
            error=str(error),
        )

    @contextmanager
    def guarded(self) -> Iterator[None]:
        """Show any error, and carry on."""
        try:
            yield
        except Exception as error:
            self.notify(self.explain(error), severity="error")

    async def run_action(self, *arguments: Any, **options: Any) -> bool:
        """A key that goes wrong must not end the app."""
        with self.guarded():
            return await super().run_action(*arguments, **options)
        return True
