"""What Textual itself would say in English: its keys' names and meanings, and its palette."""

import re
from collections.abc import Sequence

from rich.align import Align
from rich.text import Text
from textual.binding import Binding
from textual.command import CommandList, CommandPalette
from textual.fuzzy import FuzzySearch, Matcher
from textual.system_commands import SystemCommandsProvider
from textual.widgets.option_list import Option

from engine.core.messages import N_, Term
from tui.language import _, shown
from tui.text import searchable

_KEYS = {
    name: name
    for name in (
        Term("space", "keyboard"), Term("home", "keyboard"), Term("end", "keyboard"),
        Term("pgup", "keyboard"), Term("pgdn", "keyboard"), Term("del", "keyboard"),
        Term("shift", "keyboard"),
    )
}  # fmt: skip
_MEANINGS: dict[str, str] = {
    meaning: meaning
    for meaning in (
        N_("Move cursor left"), N_("Move cursor left and select"), N_("Move cursor left a word"),
        N_("Move cursor left a word and select"),
        N_("Move cursor right or accept the completion suggestion"),
        N_("Move cursor right and select"), N_("Move cursor right a word"),
        N_("Move cursor right a word and select"), N_("Delete character left"), N_("Select all"),
        N_("Go to start"), N_("Go to end"), N_("Select line start"), N_("Select line end"),
        N_("Delete character right"), N_("Submit"), N_("Delete left to start of word"),
        N_("Delete all to the left"), N_("Delete right to start of word"),
        N_("Delete all to the right"), N_("Cut selected text"), N_("Copy selected text"),
        N_("Paste text from the clipboard"), N_("Scroll Up"), N_("Scroll Down"), N_("Scroll Left"),
        N_("Scroll Right"), N_("Scroll Home"), N_("Scroll End"), N_("Page Up"), N_("Page Down"),
        N_("Page Left"), N_("Page Right"),
    )
}  # fmt: skip


def key_names(display: str) -> str:
    """A key such as "shift+home", as keyboards in this language have it."""
    return re.sub(r"[a-z]{3,}", lambda word: shown(_KEYS.get(Term(word[0]), word[0])), display)


def meaning_of(binding: Binding) -> str:
    meaning = binding.tooltip or binding.description
    return shown(_MEANINGS.get(meaning, meaning))


class _WithoutAccents(FuzzySearch):
    def match(self, query: str, candidate: str) -> tuple[float, Sequence[int]]:
        # Letter by letter, so that the matches are marked in the right places.
        letters = "".join(searchable(letter)[:1] or letter for letter in candidate)
        return super().match(searchable(query), letters)


class Commands(SystemCommandsProvider):
    """The app's commands, in which "calderin" finds "calderín"."""

    def matcher(self, user_input: str, case_sensitive: bool = False) -> Matcher:
        matcher = super().matcher(user_input, case_sensitive)
        matcher.fuzzy_search = _WithoutAccents()
        return matcher


class Palette(CommandPalette):
    def _start_no_matches_countdown(self, search_value: str) -> None:
        """Textual has no setting for this text."""

        def say() -> None:
            if search_value:
                text = Align.center(Text(_("No matches found"), style="not bold"))
                option = Option(text, disabled=True, id=self._NO_MATCHES)
                self.query_one(CommandList).add_option(option)
            self._list_visible = bool(search_value)

        self._stop_no_matches_countdown()
        self._no_matches_timer = self.set_timer(self._NO_MATCHES_COUNTDOWN, say)
