import pytest
from hypothesis import given
from hypothesis import strategies as st

import engine
from engine.analysis.parameters import free_parameter, free_parameters, overrides_for
from engine.core import units
from engine.model.build import with_overrides

ADDRESSES = [
    "links.solenoid.closure.duration",
    "links.solenoid.closure.start",
    "links.solenoid.closure.exponent",
    "links.solenoid.k",
    "links.solenoid.kv",
    "links.narrow.length",
    "links.narrow.diameter",
    "links.narrow.fittings.vortex flowmeter.k",
    "links.narrow.fittings.0.at",
    "links.*.roughness",
    "links.*.wave_speed",
    "nodes.supply.head",
    "nodes.supply.pressure",
    "nodes.reducer.demand",
    "sensors.transducer.at",
    "fluid.temperature",
    "simulation.brunone_k",
]


@pytest.fixture(scope="module")
def rig():
    return engine.load_rig("cartagena")


def test_a_wave_speed_starts_from_the_wall(rig):
    parameter = free_parameter(rig, "links.narrow.wave_speed")
    assert parameter.start == pytest.approx(1349.73, abs=0.01)
    assert parameter.dimension is units.VELOCITY
    assert 1449 < parameter.high < 1700


@pytest.mark.parametrize(
    "address",
    [
        "links.narrow.roughness",
        "links.solenoid.kv",
        "links.solenoid.cv",
        "links.narrow.fittings.4.kv",
        "nodes.supply.head",
        "nodes.tank.pressure",
    ],
)
def test_an_absent_key_starts_where_it_changes_nothing(rig, address):
    parameter = free_parameter(rig, address)
    changed = with_overrides(rig, parameter.overrides(parameter.start))
    flows = [engine.solve_steady(each).links["narrow"].flow for each in (rig, changed)]
    assert flows[1] == pytest.approx(flows[0], rel=1e-4)


def test_a_wildcard_drives_every_part_that_has_the_key(rig):
    pipes = ("wide", "narrow", "tail", "outlet")
    assert free_parameter(rig, "links.*.roughness").addresses == tuple(
        f"links.{name}.roughness" for name in pipes
    )
    assert len(free_parameter(rig, "links.*.fittings.elbow*.k").addresses) == 11


def test_a_wildcard_does_not_start_a_valve_that_stands_still():
    still = engine.load_rig("cartagena", overrides={"links.solenoid.opening": 1})
    with pytest.raises(engine.InputError, match="nothing in the rig matches"):
        free_parameter(still, "links.*.closure.duration")


def test_an_override_reads_a_wildcard_as_a_search_does(rig):
    address = "links.*.fittings.elbow*.k"
    changed = rig.with_overrides({address: 0.77})
    assert sum(row.k == 0.77 for pipe in changed.pipes.values() for row in pipe.fittings) == 11
    with pytest.raises(engine.InputError, match='Did you mean "closure"'):
        rig.with_overrides({"links.*.closur.duration": 1})


@pytest.mark.parametrize("key", ["solenoid.k", "solenoid.closure.duration", "*.closure.table"])
def test_a_device_that_is_not_enabled_cannot_be_fitted(rig, key):
    off = rig.with_overrides({"links.solenoid.enabled": False})
    with pytest.raises(engine.InputError, match="not enabled"):
        engine.fit(off, f"links.{key}", "cartagena-1400rpm-synthetic")


def test_a_vessel_that_is_not_enabled_keeps_only_the_keys_of_a_junction():
    rig = engine.load_rig("pumping-main-vessel", overrides={"nodes.station.enabled": False})
    assert free_parameter(rig, "nodes.station.demand").start == 0
    with pytest.raises(engine.InputError, match="not enabled"):
        free_parameter(rig, "nodes.*.gas_volume")


def test_a_device_that_overrides_put_in_has_its_keys():
    vessel = {"nodes.reducer.type": "air_vessel", "nodes.reducer.gas_volume": "2 l"}
    rig = engine.load_rig("cartagena", overrides=vessel)
    assert free_parameters(rig, ["nodes.*.gas_volume"])[0].start == 0.002


def test_a_cell_of_a_table_is_a_parameter(rig):
    assert free_parameter(rig, "links.narrow.profile.4.1").start == 1.235


def test_a_start_of_zero_can_be_left_and_reached_again():
    rig = engine.load_rig("cartagena", overrides={"links.solenoid.k": 0})
    parameter = free_parameter(rig, "links.solenoid.k")
    assert parameter.value(-1) == 0 < parameter.value(0.01)
    assert parameter.value(parameter.coordinate(44.0)) == pytest.approx(44.0)


@given(address=st.sampled_from(ADDRESSES), share=st.floats(0, 1))
def test_every_value_within_the_bounds_gives_a_valid_rig(rig, address, share):
    (parameter,) = free_parameters(rig, [address])
    lowest, highest = parameter.span
    value = parameter.value(lowest + share * (highest - lowest))
    assert parameter.low <= value <= parameter.high
    with_overrides(rig, overrides_for([parameter], [value]))


@pytest.mark.parametrize(
    ("addresses", "message"),
    [
        (["simulation.friction"], "not a quantity"),
        (["links.*.roughnes"], 'Did you mean "roughness"'),
        (["links.narrow.profile"], "not a quantity"),
        (["links.solenoid.k", "links.solenoid.k"], "given twice"),
        (["links.*.roughness", "links.wide.friction_factor"], "sets the same thing"),
    ],
)
def test_bad_addresses_are_explained(rig, addresses, message):
    with pytest.raises(engine.InputError, match=message):
        free_parameters(rig, addresses)
