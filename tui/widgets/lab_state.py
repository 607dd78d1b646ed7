"""What all the tabs share: the open rig, its case, the display units and the captures."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from engine.core.errors import InputError, Problem
from engine.core.formatting import DisplayUnits
from engine.core.messages import Term, Wording
from engine.files.workspace import bundled
from tui.language import _, current_language
from tui.wording import app_wording

if TYPE_CHECKING:
    from engine.editing.document import RigDocument
    from engine.model.results import TransientResult
    from engine.model.rig import Rig
    from engine.traces.capture import Capture

_PROBLEMS_SHOWN = 4


class Lab:
    """The app's state. It is changed on the screen's thread only, and tells its subscribers."""

    def __init__(
        self, document: "RigDocument", case: str | None = None, units: DisplayUnits | None = None
    ) -> None:
        self.document = document
        self.case = case
        self.units = replace(units or DisplayUnits(), language=current_language())
        self.captures: list[Capture] = []
        self.nudges: dict[Capture, float] = {}
        """Seconds by which the user has moved a capture from where it was aligned."""
        self.pinned: dict[str, TransientResult] = {}
        self.fit: Any = None
        """The last fit, for the report."""
        self.revision = 0
        self.rigs_opened = 0
        """Grows when another rig is opened. A tab then drops what it holds of the last one."""
        self._source: tuple[object, str | None, str] | None = None
        self._outcome: Rig | InputError
        self._subscribers: list[Callable[[], object]] = []

    @property
    def _built(self) -> "Rig | InputError":
        """The same object until the tables or the case change, so that tabs can keep their runs."""
        document = self.document
        source = self._source
        if source is None or source[0] is not document.data or source[1:] != self._names():
            self._source = document.data, *self._names()
            try:
                self._outcome = document.build(self.case)
            except InputError as error:
                self._outcome = error
        return self._outcome

    def _names(self) -> tuple[str | None, str]:
        return self.case, self.document.label

    @property
    def rig(self) -> "Rig | None":
        """The rig in the active case; None while it has problems."""
        return None if isinstance(self._built, InputError) else self._built

    @property
    def problems(self) -> list[Problem]:
        return self._built.problems if isinstance(self._built, InputError) else []

    @property
    def why_no_rig(self) -> str:
        """What a tab says in place of its results."""
        advice = _("The rig is not complete. Mend it in the Rig tab (1).")
        lines = [problem.worded(self.wording) for problem in self.problems[:_PROBLEMS_SHOWN]]
        return "\n".join([advice, *lines])

    @property
    def wording(self) -> Wording:
        """Puts the engine's messages in the app's words, and in the units on show."""
        return app_wording(self.units)

    def rig_text(self, key: str) -> str:
        """The rig's name or description. Only those of the bundled rigs are translated."""
        text, path = str(self.document.data.get(key) or ""), self.document.path
        return self.wording(Term(text)) if path and path.parent == bundled("rigs") else text

    @property
    def cases(self) -> list[str]:
        cases = self.document.data.get("cases")
        return list(cases) if isinstance(cases, Mapping) else []

    def subscribe(self, listener: Callable[[], object]) -> None:
        self._subscribers.append(listener)

    def edit(self, values: Mapping[str, Any]) -> None:
        """Set values by address, as one step to undo. What the case sets changes in the case."""
        self.document.set_values(values, self.case)
        self.changed()

    def changed(self) -> None:
        """Take in a change to the document."""
        if self.case not in self.cases:
            self.case = None
        self._announce()

    def open(self, document: "RigDocument") -> None:
        """Whatever belongs to the last rig leaves with it, unless its own file is read again."""
        if document.path is None or document.path != self.document.path:
            self.case, self.fit = None, None
            self.captures, self.nudges, self.pinned = [], {}, {}
            self.rigs_opened += 1
        self.document = document
        self.changed()

    def set_case(self, case: str | None) -> None:
        self.case = case
        self.changed()

    def set_units(self, units: DisplayUnits) -> None:
        """Whichever they are, their numbers are in the language that the app speaks now."""
        self.units = replace(units, language=current_language())
        self._announce()

    def set_pinned(self, runs: "dict[str, TransientResult]") -> None:
        self.pinned = runs
        self._announce()

    def add_capture(self, capture: "Capture") -> None:
        self.captures = [*(held for held in self.captures if held is not capture), capture]
        self._announce()

    def remove_capture(self, capture: "Capture") -> None:
        self.captures = [held for held in self.captures if held is not capture]
        self._announce()

    def _announce(self) -> None:
        self.revision += 1
        for listener in self._subscribers:
            listener()
