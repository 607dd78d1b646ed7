"""WAV: the numbers as they are stored, at the file's rate."""

import io
import warnings

from engine.files.importers.options import ImportLog
from engine.files.importers.parts import Part, columns_of, cut_short
from engine.files.importers.registry import binary_format


def _is_wav(start: bytes) -> bool:
    return start[:4] in (b"RIFF", b"RIFX", b"RF64") and start[8:12] == b"WAVE"


@binary_format("WAV", [".wav"], _is_wav)
def wav(content: bytes, log: ImportLog) -> list[Part]:
    from scipy.io import wavfile

    with warnings.catch_warnings(action="ignore"):  # of chunks that hold no samples
        rate, samples = wavfile.read(io.BytesIO(content))
    if content[:4] == b"RIFF" and int.from_bytes(content[4:8], "little") > len(content):
        log.add(cut_short())
    bits = content[content.index(b"fmt ") + 22]
    if samples.dtype.kind == "i" and bits == 24:
        samples = samples >> 8  # SciPy puts them at the top of 32 bits
    channels = samples.reshape(len(samples), -1).T
    named = [(f"channel {place}", values) for place, values in enumerate(channels, start=1)]
    return [Part("WAV", columns_of(named), interval=1 / rate, evenly_timed=True)]
