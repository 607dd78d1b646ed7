"""Quantities and addresses as people type them."""

import math

import pint
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from pytest import approx

from engine.core import units as u
from engine.core.address import join_address, split_address
from engine.core.errors import InputError
from engine.model.fluid import Fluid, FluidProperties, Site


@pytest.mark.parametrize(
    ("text", "dimension", "si"),
    [
        ("0,65 bar", u.PRESSURE, 65e3),
        ("0,650 bar", u.PRESSURE, 65e3),
        (" 12mm ", u.LENGTH, 0.012),
        ("1.234,5 m", u.LENGTH, 1234.5),
        ("1,234.5 m", u.LENGTH, 1234.5),
        ("1\u00a0200 m/s", u.VELOCITY, 1200),
        ("−3 m", u.HEAD, -3),
        ("10 mca", u.PRESSURE, 98066.5),
        ("10 m.c.a.", u.HEAD, 10),
        ("2 kg/cm²", u.PRESSURE, 196133),
        ("3.6 m³/h", u.FLOW, 1e-3),
        ("60 L/min", u.FLOW, 1e-3),
        ("100 gpm", u.FLOW, 6.30902e-3),
        ("1 ft^3/s", u.FLOW, 0.0283168),
        ("1,14e-6 m2/s", u.VISCOSITY, 1.14e-6),
        ("25 µs", u.TIME, 25e-6),
        ("20 ºC", u.TEMPERATURE, 293.15),
        ("68 °F", u.TEMPERATURE, 293.15),
        ("60 rpm", u.ROTATION, 2 * math.pi),
        ("50 %", u.NUMBER, 0.5),
        ('2"', u.LENGTH, 0.0508),
    ],
)
def test_quantities(text, dimension, si):
    assert u.parse_quantity(text, dimension) == approx(si, rel=1e-5)


@pytest.mark.parametrize(
    ("value", "dimension", "words"),
    [
        ("1,200 m", u.LENGTH, "1.200 or 1200"),
        ("1.200.000 Pa", u.PRESSURE, "not a number"),
        ("3 bar", u.LENGTH, "unit of pressure"),
        ("2 bara", u.PRESSURE, "absolute"),
        ("1/0 in", u.LENGTH, "not a unit"),
        ("1 mPa*s", u.VISCOSITY, "not a unit of kinematic"),
        ("25 Hz", u.ROTATION, "frequency"),
        ("nan", u.NUMBER, "number"),
        ("1e999 m", u.LENGTH, "finite"),
        (10**400, u.LENGTH, "finite"),
        (True, u.LENGTH, "not a length"),
    ],
)
def test_doubtful_quantities_are_refused(value, dimension, words):
    with pytest.raises(InputError, match=words):
        u.parse_quantity(value, dimension)


def test_the_quick_table_agrees_with_pint():
    registry = pint.UnitRegistry()
    spelt = {"gpm": "gallon/minute", "mca": "mH2O"}

    def quantity(unit):
        unit = spelt.get(unit) or unit.replace("2", "**2").replace("3", "**3").replace("5", "**5")
        return registry.Quantity(1, unit)

    for dimension in u.DIMENSIONS.values():
        for unit, factor in dimension.usual.items():
            assert (quantity(unit) / quantity(dimension.si)).m_as("") == approx(factor, rel=1e-9)


DIMENSIONS = st.sampled_from(list(u.DIMENSIONS.values()))


@given(st.text("0123456789.,+-eE *^/()%°msbarlkPgdBh", max_size=14) | st.text(), DIMENSIONS)
@example("1 m**9**9**9", u.LENGTH)
@example("1 dB", u.LENGTH)
@example("1 degC*m", u.LENGTH)
@example("1 nan", u.LENGTH)
def test_any_text_is_a_finite_number_or_a_message(text, dimension):
    try:
        assert math.isfinite(u.parse_quantity(text, dimension))
    except InputError as error:
        assert len(str(error)) < 250


@given(st.floats(-1e9, 1e9), st.sampled_from(list(u.PRESSURE.usual)))
def test_a_printed_quantity_reads_back(number, unit):
    expected = number * u.PRESSURE.usual[unit]
    assert u.parse_quantity(f"{number!r} {unit}", u.PRESSURE) == approx(expected, rel=1e-14)


@given(st.lists(st.text(min_size=1), min_size=1, max_size=5))
@example(["links", "table[2]", "k"])
@example(["nodes", "", "head"])
def test_any_names_survive_an_address(names):
    assert split_address(join_address(*names)) == names


@pytest.mark.parametrize(
    ("celsius", "density", "viscosity", "vapour", "sound"),
    [(10, 999.70, 1.306e-6, 1228, 1447.3), (60, 983.20, 0.474e-6, 19946, 1551.0)],
)
def test_water_against_the_steam_tables(celsius, density, viscosity, vapour, sound):
    water = FluidProperties.of(Fluid(temperature=celsius + 273.15), Site())
    assert (water.density, water.viscosity) == approx((density, viscosity), rel=1e-3)
    assert water.vapour_pressure == approx(vapour, rel=1e-3)
    assert math.sqrt(water.bulk_modulus / water.density) == approx(sound, rel=1e-3)
