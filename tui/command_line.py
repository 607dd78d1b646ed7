"""Writing a command line that the user's shell reads back as it was meant."""

import os
import re
import shlex
from collections.abc import Iterable, Mapping, Sequence

# What neither cmd nor PowerShell gives a meaning to.
_PLAIN_ON_WINDOWS = re.compile(r"[\w./\\:+-]+")


def command_line(
    name: str, arguments: Iterable[str], flags: Mapping[str, str | Sequence[str] | None]
) -> str:
    """A flag with no value is left out, and one with several is repeated.

    >>> command_line("steady", ["rig"], {"--case": None, "--units": ["kPa", "ms"]})
    'hammer-tui steady rig --units kPa --units ms'
    """
    words = ["hammer-tui", name, *(f"./{word}" if word[:1] == "-" else word for word in arguments)]
    for flag, given in flags.items():
        for value in [given] if isinstance(given, str) else given or ():
            words += [flag, value]
    return " ".join(map(windows_word if os.name == "nt" else shlex.quote, words))


def windows_word(word: str) -> str:
    r"""One argument, quoted for the Windows command prompt.

    >>> print(windows_word('links."a b".k=1'), windows_word("C:\\rigs\\a.toml"))
    "links.""a b"".k=1" C:\rigs\a.toml
    """
    if _PLAIN_ON_WINDOWS.fullmatch(word):
        return word
    return '"' + re.sub(r'(\\*)("|$)', lambda found: 2 * found[0], word) + '"'
