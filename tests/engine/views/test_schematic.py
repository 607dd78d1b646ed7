from itertools import pairwise

from hypothesis import given, settings
from hypothesis import strategies as st

from engine.editing.document import RigDocument
from engine.views.schematic import lay_out


def network(joins, count):
    links = {f"p{i}": {"type": "pipe", "from": a, "to": b} for i, (a, b) in enumerate(joins)}
    return {"nodes": {str(node): {} for node in range(count)}, "links": links}


def steps_along(points):
    """The unit steps of a route, each the same whichever way it is walked."""
    for (x1, y1), (x2, y2) in pairwise(points):
        assert x1 == x2 or y1 == y2
        xs, ys = range(min(x1, x2), max(x1, x2) + 1), range(min(y1, y2), max(y1, y2) + 1)
        yield from pairwise((x, y) for x in xs for y in ys)


def test_a_line_is_drawn_in_order_on_one_row():
    data = RigDocument.open("cartagena").data
    layout = lay_out(data)
    assert layout.height == 1
    assert sorted(layout.nodes, key=lambda name: layout.nodes[name].at) == list(data["nodes"])
    assert layout.links["solenoid"].symbol == "><"
    assert layout.links["narrow"].at < layout.sensors["transducer"] < layout.nodes["valve_in"].at


def test_a_rig_that_drains_runs_from_left_to_right():
    layout = lay_out(RigDocument.open("drain-normal").data)
    xs = [layout.nodes[name].at[0] for name in ("left_vent", "low_point", "outfall")]
    assert xs == sorted(xs) and all(link.rightwards for link in layout.links.values())


def test_a_check_valve_points_the_way_that_it_lets_water_through():
    data = network([(0, 1)], 3)
    data["links"]["check"] = {"type": "check_valve", "from": "2", "to": "1"}
    assert lay_out(data).links["check"].symbol == "|<"


@settings(max_examples=150)
@given(st.lists(st.tuples(st.integers(0, 9), st.integers(0, 9)), max_size=18))
def test_any_network_is_drawn_whole_with_no_false_joint(joins):
    layout = lay_out(network(joins, 9), pitch=8)
    drawn = {
        f"p{i}": (str(a), str(b)) for i, (a, b) in enumerate(joins) if a != b and 9 not in (a, b)
    }
    assert layout.links.keys() == drawn.keys()
    places = {node.at: name for name, node in layout.nodes.items()}
    assert len(places) == 9
    users = {}
    for name, link in layout.links.items():
        assert (places[link.points[0]], places[link.points[-1]]) == drawn[name]
        for step in steps_along(link.points):
            assert {places[cell] for cell in step if cell in places} <= set(drawn[name])
            users.setdefault(step, []).append(name)
    for step, names in users.items():
        assert set.intersection(*(set(drawn[name]) for name in names))
        assert len(names) == 1 or all(layout.links[name].at not in step for name in names)


def test_a_large_network_is_cut_down_to_a_neighbourhood():
    layout = lay_out(network(pairwise(range(1001)), 1001), around=["500"], most=5)
    assert list(layout.nodes) == ["498", "499", "500", "501", "502"]
    assert [name for name, node in layout.nodes.items() if node.continues] == ["498", "502"]
