"""Real networks: EPANET's steady heads, and no drift while nothing moves."""

import pytest
from pytest import approx

import engine
from tests.engine.files.epanet.reference import epanet_heads, needs_wntr, shipped_with_wntr

NETWORKS = ("Tnet1", "Tnet2", "Tnet3", "Net1", "Net2", "Net3", "Net6", "ky4", "ky10")


@needs_wntr
@pytest.mark.parametrize("name", NETWORKS)
def test_heads_are_epanets_and_hold_for_five_seconds(shared_data, name):
    path = shared_data(f"{name}.inp") if name.startswith("T") else shipped_with_wntr(name)
    nodes = engine.simulate(
        engine.load_rig(path, overrides={"simulation.duration": 5}), "moc"
    ).nodes
    expected = epanet_heads(path)
    assert {name: nodes[name].initial_head for name in expected} == approx(expected, abs=0.05)
    assert max(node.max_head - node.min_head for node in nodes.values()) < 0.05


def test_the_looped_network_shows_what_it_says():
    rig = engine.load_rig("looped-network")
    factory, south, west = engine.simulate(rig).sensors.values()
    joukowsky = rig.properties.density * 1100 * engine.solve_steady(rig).links["service"].velocity
    assert factory.first_surge == approx(joukowsky, rel=0.02)
    assert factory.first_surge > south.first_surge > west.first_surge
    assert factory.first_wave.start < south.first_wave.start < west.first_wave.start
    shut = engine.solve_steady(engine.load_rig("looped-network", "north_main_shut"))
    assert shut.sensors["factory"].pressure < factory.initial
