"""Files that the formats' own libraries wrote."""

import wave
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from engine.files.importers import open_channels

TIME = np.arange(50) / 500
BAR = 2 + 6.5 * (TIME > 0.03) * np.cos(60 * TIME) ** 2


def matrix():
    np.save("t.npy", np.vstack([TIME, BAR]))
    return "t.npy", "--unit", "bar"


def records():
    np.save("t.npy", np.rec.fromarrays([100 * BAR, 1000 * TIME], names="p_kPa,t_ms"))
    return ("t.npy",)


def archive():
    np.savez_compressed("t.npz", p_bar=BAR, fs=500, notes=np.array("shot"))
    return ("t.npz",)


def structure():
    from scipy.io import savemat

    savemat("t.mat", {"run": {"p_bar": BAR, "time": TIME, "who": "Ana"}, "gains": [1, 2, 3]})
    return ("t.mat",)


def runs():
    from scipy.io import savemat

    savemat("t.mat", {"p1": BAR / 2, "p2": BAR, "t1": TIME * 2, "t2": TIME})
    return "t.mat", "--column", "p2", "--unit", "bar"


def picoscope():
    from scipy.io import savemat

    savemat("t.mat", {"A": BAR, "Tstart": 0.0, "Tinterval": 0.002, "Length": 50}, format="4")
    return "t.mat", "--unit", "bar"


def hdf5():
    h5py = pytest.importorskip("h5py")
    with h5py.File("t.mat", "w", userblock_size=512) as file:
        file["t"], file["p_bar"] = TIME[None], BAR[None]
    with Path("t.mat").open("r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")
    return ("t.mat",)


def waveforms():
    from nptdms import ChannelObject, TdmsWriter

    def channel(name, values, unit, interval):
        return ChannelObject("Rig", name, values, {"unit_string": unit, "wf_increment": interval})

    with TdmsWriter("t.tdms") as writer:
        slow = channel("tank", np.array([1.0, 2.0, 3.0]), "kPa", 1.0)
        writer.write_segment([slow, channel("valve", BAR, "bar", 0.002)])
    return ("t.tdms",)


def sound():
    with wave.open("t.wav", "wb") as file:
        file.setparams((2, 3, 500, 0, "NONE", ""))
        counts = (round(value) for bar in BAR for value in (0, 1e5 * bar))
        file.writeframes(b"".join(count.to_bytes(3, "little") for count in counts))
    return "t.wav", "--unit", "Pa"


WRITERS = [matrix, records, archive, structure, runs, picoscope, hdf5, waveforms, sound]


@pytest.mark.parametrize("write", WRITERS)
def test_each_gives_the_wave(cli, write):
    found = cli("inspect", *write(), "--json", "--series").json
    assert found["time"] == approx(TIME) and found["pressure"] == approx(1e5 * BAR, abs=0.5)
    assert found["warnings"] == []


@pytest.mark.parametrize("write", [matrix, archive, structure, hdf5, waveforms, sound])
def test_a_file_that_is_cut_short_is_refused_or_warned_of(cli, write):
    name, *flags = write()
    Path(name).write_bytes(Path(name).read_bytes()[:-60])
    outcome = cli("inspect", name, *flags)
    assert "can be read" in outcome.err or "end of the file is missing" in outcome.err


def test_pickled_objects_are_not_loaded(cli):
    np.save("t.npy", np.array([{"p": BAR}]), allow_pickle=True)
    assert "not a NumPy file that can be read" in cli("inspect", "t.npy").err


def test_a_channel_on_another_clock_is_within_reach(cli):
    (name,) = waveforms()
    assert cli("inspect", name, "--column", "tank", "--json").json["rate"] == 1
    rates = {channel: capture.rate for channel, capture in open_channels(name).items()}
    assert rates == approx({"valve (bar)": 500, "tank (kPa)": 1})
