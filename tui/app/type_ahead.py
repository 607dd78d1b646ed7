"""Keys typed ahead go where they would have gone had the user waited.

Textual hands a burst of keys to whichever widget has the focus as they arrive. Over a slow link,
the "4" typed after the key that enters a field would then open tab 4.
"""

import asyncio
from contextlib import suppress
from typing import Any

from textual import events
from textual.app import App
from textual.driver import Driver
from textual.message import Message
from textual.message_pump import MessagePump

# A key, the message that it causes, and the dialog or the focus that follows from that.
_QUIET_ROUNDS = 3
_PATIENCE_SECONDS = 1.0
_LEADING_ON = ("enter", "escape", "tab", "shift+tab")


def in_step(driver: type[Driver]) -> type[Driver]:
    """The same driver, but it holds each key back until the one before has had its effect."""
    return type(driver.__name__, (_Relay, driver), {})


class _Relay(Driver):
    def __init__(self, app: App, **options: Any) -> None:
        super().__init__(app, **options)
        self._inbox: asyncio.Queue[Message] = asyncio.Queue()
        self._relaying = asyncio.create_task(self._relay(app))

    def send_message(self, message: Message) -> None:
        """Called in the driver's input thread."""
        self._relaying.get_loop().call_soon_threadsafe(self._inbox.put_nowait, message)

    async def _relay(self, app: App) -> None:
        last = ""
        while True:
            message = await self._inbox.get()
            if isinstance(message, events.Key | events.Paste):
                key = getattr(message, "key", "")
                if key != last or key in _LEADING_ON:  # a held key need not wait
                    await digested(app)
                last = key
            app.post_message(message)


async def digested(app: App) -> None:
    """Follow the way that a key takes, from the app to the focus and back, until it is still."""
    quiet, before = 0, None
    while quiet < _QUIET_ROUNDS:
        await _caught_up(app)
        if not app.screen_stack:
            return
        target = app.focused or app.screen
        quiet, before = quiet + 1 if target is before else 1, target
        for node in target.ancestors_with_self:
            await _caught_up(node)


async def _caught_up(node: MessagePump) -> None:
    reached = asyncio.Event()
    if node.call_later(reached.set):
        with suppress(TimeoutError):  # it may be removed before its turn
            await asyncio.wait_for(reached.wait(), _PATIENCE_SECONDS)
