"""How a recorder is getting on, in the words that the command and the app both use."""

from engine.acquire.link import SILENCE
from engine.acquire.recorder import Recorder
from engine.core.messages import N_, Message, sentences


def link_status(recorder: Recorder) -> Message:
    link, port = recorder.link, recorder.port
    if link.is_away:
        return N_(
            "{port} has gone: what came is kept, and it is reopened when it is back", port=port
        )
    if link.decoder is None:
        return N_("Listening to {port} at {baud} baud", port=port, baud=link.baud)
    if link.quiet > SILENCE:
        return N_("{port} has sent no sample for {seconds:.0f} s", port=port, seconds=link.quiet)
    stream = {"rate": recorder.rate(), "format": link.decoder.format, "port": port}
    if link.decoder.clock == "pc":
        return N_("{rate:.0f} samples/s, by the PC's clock, {format} on {port}", **stream)
    if link.decoder.clock == "rate":
        return N_("{rate:.0f} samples/s, as given, {format} on {port}", **stream)
    return N_("{rate:.0f} samples/s, {format} on {port}", **stream)


def fault_counts(recorder: Recorder) -> list[tuple[Message, int]]:
    """Each kind of fault: its label with the count, and the bare count."""
    faults = recorder.link.faults
    labels = (
        N_("bad {count}", count=faults.bad_lines),
        N_("gaps {count}", count=faults.gaps),
        N_("lost {count}", count=faults.lost_samples),
        N_("resets {count}", count=faults.resets),
        N_("clipped {count}", count=recorder.clipped),
    )
    return [(label, label.arguments["count"]) for label in labels]


def saving_status(recorder: Recorder, armed: str = N_("Armed.")) -> Message:
    """What is being written or waited for; empty if nothing is."""
    recording, shot, writing = recorder.recording, recorder.shot, ""
    if recording:
        writing = N_(
            "Recording {file}: {count} samples.", file=recording.path.name, count=recording.rows
        )
    if shot:
        return sentences(writing, N_("Triggered: saving {file}.", file=shot.path.name))
    return sentences(writing, armed if recorder.trigger else "")
