"""Users' text inside HTML and SVG."""

import html
import re

_CONTROL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def text(value: str) -> str:
    """Escaped, and without characters that would reorder or hide the text around it.

    >>> text("<b> & co")
    '&lt;b&gt; &amp; co'
    """
    return html.escape(_CONTROL.sub("\ufffd", value))
