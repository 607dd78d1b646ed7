"""The line under the Capture tab's views: what is being saved, or else what to do next."""

from pathlib import Path

from textual.content import Content

from engine.acquire.ports import VIRTUAL
from engine.acquire.recorder import Recorder
from engine.acquire.status import link_status, saving_status
from engine.core.formatting import DisplayUnits
from engine.core.messages import N_, sentences
from tui.tabs.capture.forms import threshold_text
from tui.widgets.lab_state import Lab


def state_line(
    recorder: Recorder, lab: Lab, paused: bool, shot: Path | None, live: bool
) -> Content:
    """`shot` is the last file saved; `live` says whether the keys that record are at hand."""
    if recorder.link.is_away:
        return Content.styled(lab.wording(link_status(recorder)), "bold $text-error")
    state = saving = saving_status(recorder, _armed(recorder, lab.units))
    if paused and shot and not recorder.recording:
        state = sentences(saving, N_("Saved {file}; k compares, space goes live.", file=shot))
    elif paused:
        state = sentences(N_("Paused; space goes on."), saving)
    if state:
        return Content.styled(lab.wording(state), "bold $text-warning" if saving else "")
    if trouble := recorder.link.trouble:
        return Content.styled(trouble.worded(lab.wording), "$text-error")
    hint = N_("a arms the trigger and t sets it; r records everything")
    return Content.styled(lab.wording(hint) if live and recorder.samples else "", "$text-muted")


def _armed(recorder: Recorder, units: DisplayUnits) -> str:
    if (trigger := recorder.trigger) is None:
        return ""
    at = threshold_text(trigger, units)
    edges = {
        (False, False): N_("Armed: rising at {level}, single.", level=at),
        (False, True): N_("Armed: rising at {level}, repeating.", level=at),
        (True, False): N_("Armed: falling at {level}, single.", level=at),
        (True, True): N_("Armed: falling at {level}, repeating.", level=at),
    }
    shut = N_("Shut the valve (x).") if recorder.port == VIRTUAL else N_("Shut the valve.")
    return sentences(edges[trigger.falling, trigger.repeat], shut)
