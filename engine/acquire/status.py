"""How a recorder is getting on, in the words that the command and the app both use."""

import time

from engine.acquire.recorder import Recorder

_SILENCE = 2.0


def link_status(recorder: Recorder) -> str:
    link, port = (
        recorder.link,
        recorder.channel_settings.metadata.port or recorder.link.settings.port,
    )
    if link.state == "reconnecting":
        return f"{port} has gone: what came is kept, and it is reopened when it is back"
    if link.decoder is None:
        return f"Listening to {port} at {link.baud} baud"
    if (silent := time.monotonic() - link.last_data) > _SILENCE:
        return f"{port} has been silent for {silent:.0f} s"
    clock = {"pc": ", by the PC's clock", "rate": ", as given"}.get(link.decoder.clock, "")
    return f"{recorder.rate():.0f} samples/s{clock}, {link.decoder.format} on {port}"


def fault_counts(recorder: Recorder) -> dict[str, int]:
    faults = recorder.link.faults
    counts = {"bad": faults.bad_lines, "gaps": faults.gaps, "lost": faults.lost_samples}
    return counts | {"resets": faults.resets, "clipped": recorder.clipped}


def saving_status(recorder: Recorder) -> str:
    """What is being written or waited for; empty if nothing is."""
    recording, shot = recorder.recording, recorder.shot
    parts = [f"Recording {recording.path.name}: {recording.rows} samples"] if recording else []
    if shot:
        parts.append(f"Triggered: saving {shot.path.name}")
    elif recorder.trigger:
        parts.append("Armed")
    return ". ".join(parts)
