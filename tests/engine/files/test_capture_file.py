import csv
import io
import tomllib
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.core.errors import InputError
from engine.files.captures.file import (
    is_capture,
    parse_capture,
    read_capture,
    rename_capture,
    set_notes,
    write_capture,
)
from engine.traces.capture import Faults

SAMPLE = Path(__file__).parents[2] / "samples" / "capture-format-1.csv"
RAW = [68, 68, 67, 69, 68, 68, 300, 940, 1023, 12]


def same(capture, expected):
    assert capture.time.tolist() == expected.time.tolist()
    assert capture.raw.tolist() == expected.raw.tolist()
    for name in ("calibration", "metadata", "faults", "unit", "assumed"):
        assert getattr(capture, name) == getattr(expected, name)


def test_the_frozen_sample_of_format_1():
    capture = read_capture(SAMPLE)
    assert list(capture.channels) == ["x", "flow"]
    assert capture.raw.tolist() == RAW
    assert capture.trace.pressure[7] == pytest.approx(940 / 1023 * 25e5 - 101325 - 500)
    assert (capture.metadata.case, capture.metadata.notes) == (
        "1400rpm",
        "Válvula [nº 2],\nsecond line",
    )
    assert (capture.clipped, capture.faults) == (1, Faults(2, 1, 3, 0, 0))
    assert np.flatnonzero(capture.after_gap).tolist() == [4]
    write_capture(Path("again.csv"), capture)
    same(read_capture(Path("again.csv")), capture)


def test_other_programs_read_it():
    write_capture(Path("a.csv"), read_capture(SAMPLE))
    comments = [
        line[1:] for line in Path("a.csv").read_text("utf-8").split("\n") if line[:1] == "#"
    ]
    assert tomllib.loads("\n".join(comments))["calibration"]["reference"] == "absolute"
    table = pytest.importorskip("pandas").read_csv("a.csv", comment="#")
    assert table["raw"].tolist() == RAW
    assert table["pressure_Pa"][7] == pytest.approx(940 / 1023 * 25e5 - 101325 - 500)


def test_a_file_cut_anywhere_in_its_last_row_keeps_the_others():
    content = SAMPLE.read_bytes()
    last = content.rindex(b"\n", 0, -1) + 1
    for end in range(last, len(content) - 1):
        for padding in (b"", b"\0" * 9):
            assert parse_capture(content[:end] + padding, SAMPLE).raw.tolist() == RAW[:-1]
    assert parse_capture(content[:-1], SAMPLE).raw.tolist() == RAW


def through_a_spreadsheet(text, separator):
    rows = list(csv.reader(io.StringIO(text)))
    if separator == ";":
        rows = [r if r[0][0] == "#" else [cell.replace(".", ",") for cell in r] for r in rows]
    out = io.StringIO()
    csv.writer(out, delimiter=separator).writerows(
        [*(r + [""] * (5 - len(r)) for r in rows), [""] * 5]
    )
    return out.getvalue()


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.replace("\n", "\r\n").encode("cp1252"),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: through_a_spreadsheet(text, ",").encode(),
        lambda text: through_a_spreadsheet(text, ";").encode("cp1252"),
        lambda text: text.replace(",2195340.2,", ',"2,195,340",').encode(),
        lambda text: text.replace(",1023,", ',"1,023",').encode(),
        lambda text: text.replace("\n", ";;\n").encode(),
    ],
)
def test_it_survives_notepad_and_excel(save):
    write_capture(Path("a.csv"), read_capture(SAMPLE))
    content = save(Path("a.csv").read_text("utf-8"))
    assert is_capture(content)
    capture = parse_capture(content, SAMPLE)
    same(capture, read_capture(SAMPLE))
    assert not capture.import_warnings


@settings(max_examples=40)
@given(st.text(',;=+-@" \t\n\r\\#a\x00\u2028ñ', max_size=12) | st.text(max_size=12))
def test_notes_come_back_as_typed_and_start_no_formula(notes):
    path = Path("noted.csv")
    path.write_bytes(SAMPLE.read_bytes())
    set_notes(path, notes)
    expected = read_capture(SAMPLE)
    same(read_capture(path), replace(expected, metadata=replace(expected.metadata, notes=notes)))
    [line] = [line for line in path.read_text("utf-8").splitlines() if line.startswith("# notes")]
    for separator in ",;\t":
        assert not any(cell.strip()[:1] in tuple('=+-@"') for cell in line.split(separator)[1:])


def test_nothing_is_overwritten():
    capture = read_capture(SAMPLE)
    for name in ("a.csv", "b.csv"):
        write_capture(Path(name), capture)
    with pytest.raises(InputError, match=r"a-2\.csv"):
        write_capture(Path("a.csv"), capture)
    for name in ("b", "../b", "con", ""):
        with pytest.raises(InputError):
            rename_capture(Path("a.csv"), name)
    assert rename_capture(Path("a.csv"), "Válvula [nº 2]") == Path("Válvula [nº 2].csv")


def test_a_later_format_asks_for_an_update():
    with pytest.raises(InputError, match="Update hammer-tui"):
        parse_capture(SAMPLE.read_bytes().replace(b"format = 1", b"format = 2"), SAMPLE)


@settings(max_examples=200)
@given(
    st.integers(0, 1200),
    st.integers(0, 12),
    st.binary(max_size=3) | st.sampled_from([b"nan", b"[", b'"']),
)
def test_a_damaged_file_opens_or_gets_a_message(start, length, insert):
    content = SAMPLE.read_bytes()
    with suppress(InputError):
        capture = parse_capture(content[:start] + insert + content[start + length :], SAMPLE)
        assert np.isfinite(capture.readings.surge)
