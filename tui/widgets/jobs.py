"""Work off the screen's thread, with progress and cancel.

Textual's thread workers cannot be stopped and hold up the exit, so these are daemon threads that
meet a flag whenever they report progress. They never wait for the screen.
"""

import contextvars
import threading
import time
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Protocol, TypeVar, cast

from textual.dom import DOMNode

from engine.core.errors import Cancelled
from engine.core.messages import N_
from engine.core.progress import Progress
from tui.widgets.compilation import COMPILING, wait_for_kernel

T = TypeVar("T")
CANCELLED = N_("Cancelled.")
_WORKING = N_("Working")


@dataclass(eq=False)
class Job:
    owner: DOMNode
    group: str
    label: str
    failed: Callable[[str], object] | None
    share: float = 0.0
    cancelled: bool = False
    started: float = field(default_factory=time.monotonic)
    ended: threading.Event = field(default_factory=threading.Event)

    def report(self, share: float) -> None:
        if self.cancelled:
            raise Cancelled
        self.share = share


class _Host(Protocol):
    """What jobs need of the app that holds them."""

    jobs: "Jobs"

    def call_later(self, callback: Callable[..., Any], *arguments: Any) -> bool: ...
    def notify(self, message: str, **options: Any) -> None: ...
    def explain(self, error: Exception) -> str: ...
    def guarded(self) -> AbstractContextManager[None]: ...


class Jobs:
    """The app's running jobs. Call its methods on the screen's thread."""

    def __init__(self, app: _Host, on_change: Callable[[], object]) -> None:
        self.running: list[Job] = []
        self._app = app
        self._on_change = on_change

    def start(
        self, job: Job, work: Callable[[Progress], T], done: Callable[[T], object], kernel: bool
    ) -> None:
        replaced = self.drop(job.owner, job.group)
        self.running.append(job)
        run = partial(self._run, job, replaced, work, done, kernel)
        threading.Thread(target=contextvars.copy_context().run, args=(run,), daemon=True).start()
        self._on_change()

    def drop(self, owner: DOMNode | None = None, group: str | None = None) -> list[Job]:
        """Stop jobs without a word: by default, all of them."""
        dropped = [
            job for job in self.running if owner in (None, job.owner) and group in (None, job.group)
        ]
        for job in dropped:
            job.cancelled = True
            self.running.remove(job)
        return dropped

    def cancel(self, job: Job) -> None:
        """Stop a job at the user's wish, and tell its owner."""
        self.drop(job.owner, job.group)
        self._fail(job, CANCELLED)

    def _run(
        self,
        job: Job,
        replaced: list[Job],
        work: Callable[[Progress], T],
        done: Callable[[T], object],
        kernel: bool,
    ) -> None:
        try:
            # Under a held key, runs would otherwise pile up faster than they notice their flags.
            for earlier in replaced:
                earlier.ended.wait()
            if kernel:
                label, job.label = job.label, COMPILING
                wait_for_kernel(job.report)
                job.label = label
            job.report(0.0)
            outcome: Callable[[], object] = partial(done, work(job.report))
        except Cancelled:
            outcome = partial(self._fail, job, CANCELLED)
        except Exception as error:
            outcome = partial(self._fail, job, self._app.explain(error))
        job.ended.set()
        if not job.cancelled:
            self._app.call_later(self._deliver, job, outcome)

    def _deliver(self, job: Job, outcome: Callable[[], Any]) -> None:
        if job.cancelled:
            return
        self.running.remove(job)
        self._on_change()
        if job.owner.is_attached:
            with self._app.guarded():
                outcome()

    def _fail(self, job: Job, text: str) -> None:
        if job.failed:
            job.failed(text)
        else:
            self._app.notify(text, severity="information" if text is CANCELLED else "error")


def run_job(
    owner: DOMNode,
    work: Callable[[Progress], T],
    done: Callable[[T], object],
    *,
    label: str = _WORKING,
    failed: Callable[[str], object] | None = None,
    group: str = "",
    kernel: bool = False,
) -> None:
    """Run `work` in a thread, then `done` or `failed` on the screen's thread.

    It replaces the owner's job of the same `group`. With `kernel`, it first waits for the
    one-time compilation of the method of characteristics.
    """
    cast(_Host, owner.app).jobs.start(Job(owner, group, label, failed), work, done, kernel)


def cancel_jobs(owner: DOMNode, group: str | None = None) -> None:
    """Stop an owner's jobs; neither of their callbacks is called."""
    cast(_Host, owner.app).jobs.drop(owner, group)
