"""The devices' laws, against hand calculations and handbooks."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

import engine

G, RHO = 9.80665, 1000.0


def rig_with(link, node=None, **tables):
    nodes = {"a": {"type": "reservoir", "head": 10}, "b": node or {"type": "reservoir"}}
    links = {"x": {"from": "a", "to": "b", **link}}
    return engine.build_rig({"fluid": {"density": RHO}, "nodes": nodes, "links": links} | tables)


def law_of(**link):
    rig = rig_with(link)
    return rig.links["x"].law(rig.properties)


def pipe_of(**keys):
    rig = rig_with({"type": "pipe", "length": 10, "diameter": 0.1} | keys)
    return rig.links["x"], rig.properties


def k_of(fitting, diameter=0.1):
    pipe, properties = pipe_of(diameter=diameter, fittings=[fitting])
    return pipe.local_losses(properties)[0][1]


def opening_of(**closure):
    return law_of(type="valve", diameter=0.1, k=1, closure=closure).opening


def test_a_closure_runs_from_its_initial_to_its_final_opening():
    opening = opening_of(start=1, duration=4, exponent=2, initial=0.9, final=0.1)
    assert [opening.at(time) for time in (0, 1, 3, 5, 9)] == approx([0.9, 0.9, 0.3, 0.1, 0.1])
    assert opening.pace == approx(0.8 / 0.4)  # its travel over its first slope


def test_a_closures_table_counts_from_its_start_and_a_jump_comes_just_after_its_time():
    opening = opening_of(start=2, table=[[0, 1], [1, 0.6], [1, 0.2], [3, 0]])
    assert [opening.at(time) for time in (1, 2.5, 3, 4, 6)] == approx([1, 0.8, 0.6, 0.1, 0])
    assert [opening_of(start=2).at(time) for time in (2, 2.001)] == [1, 0]


@pytest.mark.parametrize(
    ("closure", "opening", "ratio"),
    [
        ({"law": "gate"}, 0.6, math.exp(6.043 * 0.4)),
        ({"law": "globe"}, 0.75, 1.75),
        ({"law": "globe"}, 0.5, 2.5),
        ({"law": "globe"}, 0.125, 7 * 2**2),
        ({"law": "characteristic", "characteristic": [[0.2, 100], [0.6, 4]]}, 0.4, 20),
        ({"law": "characteristic", "characteristic": [[0.2, 100], [0.6, 4]]}, 0.8, 2),
    ],
)
def test_a_characteristic_is_geometric_between_its_points_and_an_orifice_below(
    closure, opening, ratio
):
    assert opening_of(duration=1, **closure).at(1 - opening) ** -2 == approx(ratio)


# Crane's TP-410 rates fittings in multiples of f_T, which is 0.016 for a 4 in pipe.
CRANE = {
    **{"elbow": 20, "long elbow": 14, "threaded elbow": 30, "mitre elbow": 60},
    **{"elbow 45": 15 - math.pi / 8, "return bend": 30 + math.pi / 4},
    **{"tee run": 20, "tee branch": 60, "gate valve": 8, "globe valve": 340, "angle valve": 55},
    **{"ball valve": 3, "butterfly valve": 45, "swing check valve": 100, "foot valve": 420},
}
ENDS = {"entrance": 0.5, "rounded entrance": 0.04, "projecting entrance": 0.78, "exit": 1}


@pytest.mark.parametrize("kind", CRANE | ENDS)
def test_the_catalogue_is_cranes(kind):
    expected = ENDS.get(kind) or 0.016 * CRANE[kind]
    assert k_of({"kind": kind, "count": 3}, 0.1023) == approx(3 * expected, rel=0.02)


@pytest.mark.parametrize(("bore", "other"), [(0.05, 0.1), (0.1, 0.05)])
def test_a_change_of_bore_loses_the_same_head_in_either_pipe(bore, other):
    velocity = 4 * (0.05 / bore) ** 2  # 4 m/s in the small bore, and 1 m/s in the large
    lost = {
        kind: k_of({"kind": kind, "other_diameter": other}, bore) * velocity**2
        for kind in ("expansion", "contraction")
    }
    # Borda and Carnot's (U₁ − U₂)², and White's 0.42·(1 − d²/D²)·U².
    assert lost == approx({"expansion": (4 - 1) ** 2, "contraction": 0.42 * 0.75 * 4**2})


@pytest.mark.parametrize(
    ("key", "flow", "drop"), [("kv", 1 / 3600, 1e5), ("cv", 3.785411784e-3 / 60, 6894.757)]
)
def test_a_flow_coefficient_is_the_flow_at_its_unit_drop(key, flow, drop):
    velocity = 40 * flow / (math.pi * 0.05**2)
    assert k_of({key: 40}) * RHO * velocity**2 / 2 == approx(drop, rel=2e-3)
    resistance = law_of(type="valve", diameter=0.03, **{key: 40}).resistance
    assert RHO * G * resistance * (40 * flow) ** 2 == approx(drop, rel=2e-3)


def datasheet(*points):
    """From each point's velocity and K."""
    return [[u * math.pi * 0.05**2, k * RHO * u**2 / 2] for u, k in points]


def test_a_datasheet_is_fitted_by_least_squares_on_its_drops():
    weighted = (5 * 1**4 + 5.5 * 2**4) / (1**4 + 2**4)
    assert k_of({"datasheet": datasheet((1, 5), (2, 5.5))}) == approx(weighted)
    rows = datasheet((1, 5), (2, 5), (3, 5), (4, 6))
    assert k_of({"datasheet": rows, "datasheet_pipe_k": 1.5}) == approx(3.5)
    assert k_of({"datasheet": datasheet((1, 2), (1, 8))}) == approx(5)  # neither is the odd one


# Moody's roughness in mm, and the handbooks' range of Young's modulus in GPa.
HANDBOOK = {
    "copper": (0.0015, 105, 130),
    "brass": (0.0015, 95, 125),
    "steel": (0.046, 200, 212),
    "galvanised steel": (0.15, 200, 212),
    "cast iron": (0.26, 80, 170),
    "glass": (0.0015, 46, 75),
    "aluminium": (None, 68, 73),
    "stainless steel": (None, 190, 203),
    "ductile iron": (None, 160, 176),
    "concrete": (None, 14, 41),
    "asbestos cement": (None, 20, 25),
    "acrylic": (None, 2.4, 3.4),
    "pvc": (None, 2.4, 3.5),
    "hdpe": (None, 0.7, 1.4),
    "polypropylene": (None, 1, 2),
}


@pytest.mark.parametrize("material", HANDBOOK)
def test_materials_are_the_handbooks(material):
    pipe, (roughness, low, high) = pipe_of(material=material)[0], HANDBOOK[material]
    assert low <= pipe.wall_modulus / 1e9 <= high
    assert roughness is None or pipe.sand_roughness * 1e3 == approx(roughness, rel=0.03)


def test_the_wave_speed_adds_the_walls_compliance_to_the_liquids():
    pipe = {"type": "pipe", "length": 1, "diameter": 0.5, "wall": 0.01, "material": "steel"}
    oil = {"density": 850, "bulk_modulus": 1.5e9}
    rig = rig_with(pipe | {"modulus": 1e11}, fluid=oil)
    compliance = 1 / 1.5e9 + 0.5 / (0.01 * 1e11)
    assert rig.links["x"].celerity(rig.properties) == approx((850 * compliance) ** -0.5)


def test_hot_water_at_altitude():
    """IAPWS at 80 °C: 971.8 kg/m³, 0.354 mPa·s, 47.41 kPa and 1554 m/s."""
    site = {"gravity": 9.78, "atmosphere": "70 kPa"}
    pipe = {"type": "pipe", "length": 1, "diameter": 1}
    water = rig_with(pipe, fluid={"temperature": "80 °C"}, site=site).properties
    assert water.viscosity == approx(0.354e-3 / 971.8, rel=3e-3)
    assert water.bulk_modulus == approx(971.8 * 1554**2, rel=2e-3)
    assert water.vapour_head == approx((47410 - 70000) / (971.8 * 9.78), rel=1e-3)
    assert water.resistance(2, 2) == approx(1 / (9.78 * math.pi**2))
    assert rig_with(pipe, fluid={"vapour_pressure": 0}).properties.vapour_gauge == -101325


def test_a_pumps_curve_follows_the_affinity_laws():
    points = [(0, 50), (0.02, 48), (0.04, 35), (0.06, 5)]
    pump = law_of(type="pump", curve=points)
    for flow, head in points:
        assert pump.head(0.5 * flow, 0.5)[0] == approx(0.25 * head)
    slope = (pump.head(0.0251, 0.8)[0] - pump.head(0.0249, 0.8)[0]) / 2e-4
    assert pump.head(0.025, 0.8)[1] == approx(slope)


@pytest.mark.parametrize("flow", [0.003, 0.05, 2])
def test_a_pump_of_constant_power_gives_that_power(flow):
    head = law_of(type="pump", power="10 kW").head(flow, 1)[0]
    assert RHO * G * flow * head == approx(1e4, rel=2e-4)


@pytest.mark.parametrize(("flow", "duty"), [(0.03, 0.03), (0, 0.04)])
def test_a_tripped_rotor_obeys_its_equation_of_motion(flow, duty):
    """An idle pump is given the torque at half of its run-out flow."""
    trip = {"start": 1, "inertia": 2, "speed": "1500 rpm", "efficiency": 0.6}
    pump = law_of(type="pump", shutoff_head=50, coefficient=5000, speed_ratio=0.8, trip=trip)
    rated = 50 * math.pi
    torque = RHO * G * duty * (50 * 0.8**2 - 5000 * duty**2) / (0.6 * 0.8 * rated)
    times = np.array([1, 1.5, 4, 20])
    rotor = solve_ivp(
        lambda _, speed: -torque * (speed / (0.8 * rated)) ** 2 / 2,
        (1, 20),
        [0.8 * rated],
        t_eval=times,
        rtol=1e-9,
    )
    assert pump.speed(flow).values(times) == approx(rotor.y[0] / rated, rel=1e-5)
    assert pump.speed(flow).at(0.5) == 0.8


def test_a_given_speed_holds_until_the_schedules_first_row():
    keys = {"type": "pump", "shutoff_head": 50, "coefficient": 1, "speed_schedule": [[2, 0.5]]}
    assert law_of(**keys).speed(1).at(1) == 0.5
    assert [law_of(**keys, speed_ratio=0.9).speed(1).at(time) for time in (1, 3)] == [0.9, 0.5]


def test_a_relief_valve_opens_in_proportion_as_an_orifice():
    keys = {"area": 1e-3, "set_pressure": 20 * RHO * G, "overpressure": 0.25}
    rig = rig_with({"type": "pipe", "length": 1, "diameter": 1}, {"type": "relief_valve", **keys})
    outlet = rig.nodes["b"].law(rig.properties).outlet
    for head, opening in ((19, 0), (21, 0.2), (30, 1)):
        assert outlet.flow(head) == approx(opening * 0.6e-3 * math.sqrt(2 * G * head))
