"""A short list of addresses, each perhaps with a value, that grows as it is filled in."""

from collections.abc import Callable, Sequence

from textual.app import ComposeResult
from textual.containers import HorizontalGroup, VerticalGroup
from textual.widgets import Input

from engine.core.messages import N_
from tui.language import _
from tui.widgets.choice import Choice
from tui.widgets.decimal_mark import as_saved, as_shown
from tui.widgets.words import Words

_ROWS = 4
_BLANK: dict[str, str] = {"": N_("(none)")}


class AddressRows(VerticalGroup):
    """With `suggest`, each row has a field, which starts as what that gives for its address."""

    DEFAULT_CSS = """
    AddressRows Static { width: 8; color: $text-muted; }
    AddressRows Choice { width: 3fr; max-width: 64; }
    AddressRows Input { width: 2fr; max-width: 48; margin-left: 1; }
    """

    def __init__(self, label: str, suggest: Callable[[str], str] | None = None) -> None:
        super().__init__()
        self._label, self._suggest = label, suggest
        self._choices = [Choice(_BLANK, "", name=label) for row in range(_ROWS)]
        self._fields = [Input(compact=True) for row in range(_ROWS)]
        self._rows = [
            HorizontalGroup(Words(N_("and") if index else label), choice, field)
            for index, (choice, field) in enumerate(zip(self._choices, self._fields, strict=True))
        ]

        self.reword()

    def reword(self) -> None:
        for field in self._fields:
            field.placeholder = _("type a value")

    def compose(self) -> ComposeResult:
        yield from self._rows

    @property
    def entries(self) -> list[tuple[str, str]]:
        """Each chosen address, and the text beside it as the engine reads it."""
        pairs = zip(self._choices, self._fields, strict=True)
        return [
            (choice.value, as_saved(field.value.strip())) for choice, field in pairs if choice.value
        ]

    def show(self, addresses: Sequence[str], entries: Sequence[tuple[str, str]]) -> None:
        """Offer these addresses, and fill the rows with the entries that are among them."""
        options = _BLANK | {address: address for address in addresses}
        kept = [entry for entry in entries if entry[0] in options]
        for index, (choice, field) in enumerate(zip(self._choices, self._fields, strict=True)):
            address, text = kept[index] if index < len(kept) else ("", "")
            field.value = as_shown(text)
            choice.show(address, options)
        self._arrange()

    def focus_first(self) -> None:
        self._choices[0].focus()

    def on_choice_changed(self, event: Choice.Changed) -> None:
        event.stop()
        if self._suggest and event.value:
            self._fields[self._choices.index(event.choice)].value = as_shown(
                self._suggest(event.value)
            )
        self._arrange()

    def _arrange(self) -> None:
        """One blank row follows the last that is filled in."""
        last = max((i for i, choice in enumerate(self._choices) if choice.value), default=-1)
        for index, row in enumerate(self._rows):
            row.display = index <= last + 1 or self._choices[index].has_focus
            self._fields[index].visible = bool(self._suggest and self._choices[index].value)
