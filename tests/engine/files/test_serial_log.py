import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.core.errors import InputError
from engine.files.line_protocols.board_clock import BoardClock
from engine.files.line_protocols.layout import LineHints
from engine.files.line_protocols.log import read_serial_log
from engine.traces.capture import Faults

VALUES = [500 + (7 * i) % 11 for i in range(30)]


def lines_of(template, heading=()):
    return [
        *heading,
        *(
            line
            for i, v in enumerate(VALUES)
            for line in template.format(
                v=v, w=(5 * i) % 7, i=i, us=1360 + 2000 * i, ms=7 + 2 * i, s=0.002 * i
            ).split("\n")
        ),
    ]


@pytest.mark.parametrize(
    ("template", "heading", "source"),
    [
        ("DATA,TIME,{v},{us}", ["CLEARDATA", "LABEL,Time,x,t(s)"], "plx-daq"),
        ("DATA,TIME,{v},{us}", [], "plx-daq"),
        ("data , time , {v} , {us} ,", ["label, a, b, c"], "plx-daq"),
        (
            "DATA,DATE,TIME,TIMER,{i},{ms},,{v},AUTOSCROLL_20\nCELL,SET,A1,5\nCLEARSHEET",
            ["LABEL,Date,Time,Timer,Counter,millis,,Value", "RESETTIMER", "CUSTOMBOX1,LABEL,a"],
            "plx-daq",
        ),
        ("DATA,{ms},{w},{v},OPEN", ["LABEL,ms,flow,Presión,valve"], "plx-daq"),
        ("{us},{v}", [], "plain"),
        ("{v} {us}", ["Starting up"], "plain"),
        ("{s:.3f}\t{v}\t{w}", [], "plain"),
        ("{w};{v},0;{ms}", ["flow;pressure;time"], "plain"),
        ("t:{ms},p:{v},q:{w}", ["Rate: 500"], "plotter"),
        ("millis: {ms} Raw value: {v}", [], "plotter"),
        ("time={ms}\np={v}", [], "plotter"),
        (">p:{ms}:{v}", [">:a log line"], "teleplot"),
        (">flow:{ms}:{w}§l/s\n>pressure:{ms}:{v}|g\n>state:open|t", [], "teleplot"),
    ],
)
def test_every_line_format_gives_the_same_samples(template, heading, source):
    capture = read_serial_log(lines_of(template, heading))
    assert list(capture.raw) == VALUES
    assert capture.time == pytest.approx(0.002 * np.arange(30), abs=1e-9)
    assert (capture.metadata.source, capture.metadata.clock, capture.faults) == (
        source,
        "board",
        Faults(),
    )


@pytest.mark.parametrize(
    "template", ["{v}", "{v} {w}", "a:{v},b:{w}", ">a:{v}\n>b:{w}", "DATA,TIME,{v}"]
)
def test_lines_with_no_time_take_a_rate_and_say_so(template):
    with pytest.raises(InputError, match=r"carry no time.*rate="):
        read_serial_log(lines_of(template))
    capture = read_serial_log(lines_of(template), LineHints(rate=250))
    assert list(capture.raw) == VALUES
    assert capture.time == pytest.approx(np.arange(30) / 250)
    assert "carry no time" in capture.assumed[-1]
    if "{w}" in template:
        assert list(list(capture.channels.values())[1]) == [(5 * i) % 7 for i in range(30)]


def test_hints_overrule_detection():
    hints = LineHints(channel="3", time_column="2", time_unit="us")
    capture = read_serial_log(lines_of("{w},{ms},{v}"), hints)
    assert list(capture.raw) == VALUES
    assert capture.time[1] == pytest.approx(2e-6)
    with pytest.raises(InputError, match='Did you mean "flow"'):
        read_serial_log(lines_of("flow:{w},t:{ms}"), LineHints(channel="flwo"))


def test_a_slow_millis_clock_is_told_from_micros_by_its_pace():
    lines = [f"{100 * i},{v}" for i, v in enumerate(VALUES)]
    assert read_serial_log(lines, arrivals=[0.1 * i for i in range(30)]).rate == pytest.approx(10)


@pytest.mark.parametrize(
    "damaged",
    [
        "DATA,TIME,5",
        "DATA,TIME,5x0,31360",
        "DATA,TIME,nan,31360",
        "ME,500,31360",
        "DATA,TIME,500,3160",
        "DATA,TIME,500,29060",
        "DATA,TIME,500,3136031360",
        "DATA,TIME,1e999,31360",
        "DATA,TIME,5,00,31360",
    ],
)
def test_a_damaged_line_costs_that_line_alone(damaged):
    lines = lines_of("DATA,TIME,{v},{us}")
    lines[15] = damaged
    capture = read_serial_log(lines)
    assert list(capture.raw) == VALUES[:15] + VALUES[16:]
    assert capture.time == pytest.approx(0.002 * np.delete(np.arange(30), 15))
    assert capture.faults == Faults(bad_lines=1)


def test_a_line_that_lost_its_end_does_not_take_the_next_with_it():
    lines = lines_of("DATA,TIME,{v},{us}")
    lines[15:17] = [lines[15][:16] + lines[16]]
    capture = read_serial_log(lines)
    assert list(capture.raw) == VALUES[:15] + VALUES[16:]
    assert capture.faults.bad_lines == 1


def test_the_tail_of_a_plain_line_is_not_a_sample():
    capture = read_serial_log(["12", *lines_of("{v}")], LineHints(rate=500))
    assert list(capture.raw) == VALUES


def timed(stamps, tick=1e-6, step=1000):
    clock = BoardClock(tick, step)
    first, last = clock.feed(stamps, [[0]] * len(stamps)), clock.finish()
    return first.times + last.times, clock


@given(
    st.integers(2**32 - 60_000, 2**32), st.lists(st.integers(700, 1400), max_size=80), st.booleans()
)
def test_a_wrap_changes_no_time(start, steps, signed):
    exact = np.cumsum([0, *steps])
    stamps = (start + exact) % 2**32 - 2**31 * signed
    times, clock = timed(stamps.tolist())
    assert times == pytest.approx(exact / 1e6)
    assert (clock.resets, clock.gaps, clock.damaged) == (0, 0, 0)


def test_millis_in_an_int_and_micros_in_seconds_wrap_too():
    assert timed([65532, 65534, 0, 2], 1e-3, 2)[0] == pytest.approx([0, 0.002, 0.004, 0.006])
    seconds = [(2**32 + 1000 * i) % 2**32 / 1e6 for i in range(-2, 2)]
    assert timed(seconds, 1.0, 1e-3)[0] == pytest.approx([0, 0.001, 0.002, 0.003])


@pytest.mark.parametrize("uptime", [50_000, 10**7, 4 * 10**9])
def test_a_reset_is_not_a_wrap(uptime):
    times, clock = timed([uptime, uptime + 1000, uptime + 2000, 1360, 2360])
    assert times == pytest.approx([0, 0.001, 0.002, 0.003, 0.004])
    assert (clock.resets, clock.damaged) == (1, 0)


def test_a_gap_keeps_its_length_even_across_a_wrap():
    exact = [0, 1000, 2000, 52_000, 53_000]
    for start in (0, 2**32 - 9000):
        times, clock = timed([(start + stamp) % 2**32 for stamp in exact])
        assert times == pytest.approx(np.array(exact) / 1e6)
        assert (clock.gaps, clock.lost_samples, clock.resets) == (1, 49, 0)


def test_a_board_that_slows_for_good_soon_stops_making_gaps():
    assert timed([*range(0, 5000, 1000), *range(5000, 800_000, 4000)])[1].gaps < 10


def test_a_board_that_reset_while_unplugged_resumes_after_the_time_away():
    clock = BoardClock(1e-6, 1000)
    clock.feed([50_000, 51_000, 52_000], [[0]] * 3)
    clock.interrupt(3.0)
    assert clock.feed([1000, 2000], [[0]] * 2).times == pytest.approx([3.002, 3.003])
    assert (clock.resets, clock.gaps) == (1, 1)


PIECES = [
    "DATA",
    "LABEL",
    "TIME",
    "ROW",
    "25",
    "999",
    "4294967296",
    "1e308",
    "nan",
    "bar",
    *",,;:>|§ \t=at@-.e01٣\0",
]
any_line = st.lists(st.sampled_from(PIECES), max_size=8).map("".join)
real_line = st.builds(
    str.format,
    st.sampled_from(["DATA,TIME,{},{}", "{},{}", "t:{},p:{}", ">p:{}:{}"]),
    st.sampled_from(["0", "5", "1e308", "-1e308", "1e999", "1e-320"]) | st.integers(0, 2**33),
    st.sampled_from(["0", "5", "1e308", "-1e308", "1e999"]) | st.integers(0, 2**33),
)


@settings(max_examples=300)
@given(st.lists(any_line | real_line, max_size=14))
@pytest.mark.filterwarnings("error")
def test_any_lines_give_finite_samples_in_order_or_none(lines):
    if capture := read_serial_log(lines, LineHints(rate=100)):
        assert np.isfinite([capture.time, capture.raw]).all()
        assert (np.diff(capture.time) >= 0).all()
