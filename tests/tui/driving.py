"""Driving the app in tests, through Textual's pilot."""

import asyncio
import gc
import html
import re
import time
from pathlib import Path
from unittest.mock import patch

from textual._wait import wait_for_idle

from tui.app.main import HammerApp
from tui.app.type_ahead import digested
from tui.cli.open import open_lab

# Long enough for the solver's first compilation on a busy machine.
PATIENCE = 240
_SVG_CELL = 12.2
_GLANCE = 0.004
# At Python's 700, a quarter of a test's time goes in looking for garbage among live widgets.
_ALLOCATIONS_PER_COLLECTION = 200_000


def drive(scenario, rig=None, *, tab="hammer", size=(80, 24), case=None, settings=None, units=None):
    """Run `await scenario(app, pilot)` on the settled app. A fault that the app outlived fails."""

    async def run():
        app = HammerApp(open_lab(str(rig or "cartagena"), case, settings, units=units), tab)

        async def quiet(least):
            """In place of the pilot's own wait, which sleeps until the process uses little CPU."""
            await digested(app)
            if not _has_threads(app):
                await _at_rest(app)
                if _has_threads(app):
                    await wait_for_idle(least)

        with patch("textual.app.wait_for_idle", quiet), patch("textual.pilot.wait_for_idle", quiet):
            async with app.run_test(size=size, notifications=True) as pilot:
                await settle(pilot)
                try:
                    return await scenario(app, pilot)
                finally:
                    if app.faults:
                        raise app.faults[0]

    usual = gc.get_threshold()
    gc.set_threshold(_ALLOCATIONS_PER_COLLECTION)
    try:
        return asyncio.run(run())
    finally:
        gc.set_threshold(*usual)


def _has_threads(app):
    """Whether work goes on that the event loop cannot see, and that a test must wait for itself."""
    capture = app.tabs.get("capture")
    return bool(app.jobs.running or (capture and capture.connection.is_open))


async def _at_rest(app):
    """Run the event loop until no task can go on, and draw each frame without waiting for it."""
    loop = asyncio.get_running_loop()
    while not _has_threads(app):
        await asyncio.sleep(0)
        if loop._ready:
            continue
        due = [screen for screen in app.screen_stack if screen._update_timer._active.is_set()]
        for screen in due:
            screen._on_timer_update()
        delayed = app._batch_count and not app._exit  # as by a palette that closes
        if app._resize_timer is not None or delayed:
            await asyncio.sleep(_GLANCE)
        elif not due:
            return


async def until(pilot, condition, seconds=PATIENCE / 4, every=0.02):
    """Wait for a condition, and fail with the screen's text if it never holds."""
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, f"gave up waiting:\n{screen_text(pilot.app)}"
        await asyncio.sleep(every)
    await pilot.pause()


async def settle(pilot):
    """Wait until no job runs and the screen is drawn."""
    await pilot.pause()
    while pilot.app.jobs.running:
        await until(pilot, lambda: not pilot.app.jobs.running, PATIENCE, _GLANCE)
    await pilot.pause()


async def type_text(pilot, text, enter=True):
    """Type into the focused field; a field selects its old text when it takes the focus."""
    await pilot.press(*text, *(["enter"] if enter else []))


def screen_text(app):
    return "\n".join(strip.text.rstrip() for strip in app.screen._compositor.render_strips())


def save_png(app, path):
    import resvg_py

    svg = app.export_screenshot().replace("Fira Code", "DejaVu Sans Mono")
    svg = re.sub(r'(<text [^>]*) x="([\d.]+)"([^>]*>)([^<]*[⠀-⣿][^<]*)</text>', _in_cells, svg)
    Path(path).write_bytes(bytes(resvg_py.svg_to_bytes(svg_string=svg)))


def _in_cells(run):
    """Braille comes from a wider font, so each character is put in its own cell."""
    return "".join(
        f'{run[1]} x="{float(run[2]) + index * _SVG_CELL:.1f}"{run[3]}{html.escape(char)}</text>'
        for index, char in enumerate(html.unescape(run[4]))
        if not char.isspace()
    )
