"""What the board sends, as it comes, for one that will not parse."""

from textual.content import Content
from textual.widget import Widget

from engine.acquire.frames import FRAME_BYTES, find_frames
from tui.language import _

_ESCAPES = {byte: f"\\x{byte:02x}" for byte in (*range(32), *range(127, 256))}
_ESCAPES |= {ord("\r"): "\\r", ord("\t"): "\\t", ord("\n"): "\\n\n"}


class Monitor(Widget):
    """Bytes that are not text are spelt out; frames are shown in hexadecimal."""

    DEFAULT_CSS = "Monitor { height: 1fr; text-wrap: nowrap; }"

    _data, _binary = b"", False

    def show(self, data: bytes, binary: bool) -> None:
        if (data, binary) != (self._data, self._binary):
            self._data, self._binary = data, binary
            self.refresh()

    def render(self) -> Content:
        width, height = max(self.size.width, 1), max(self.size.height, 1)
        data = self._data[-width * height :]
        if not data:
            return Content(_("Nothing has come from a board. Press o to open a port."))
        if self._binary:
            starts = range(min(find_frames(data)[0], default=0), len(data), FRAME_BYTES)
            lines = [data[start : start + FRAME_BYTES].hex(" ") for start in starts]
        else:
            text = data.decode("latin-1").translate(_ESCAPES).split("\n")
            lines = [line[at : at + width] for line in text for at in range(0, len(line), width)]
        return Content("\n".join(lines[-height:]))
