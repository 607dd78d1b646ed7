"""What follows from one part of a rig that may be half built: derived values and small charts."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from engine.analysis.paths import Leg, Route, main_line, path_between
from engine.core import units
from engine.core.errors import InputError
from engine.core.formatting import format_number
from engine.core.messages import N_, Numeral
from engine.core.units import Dimension
from engine.editing.values import Steps, Tables, table_at, with_held
from engine.model.build import build_part
from engine.model.display import Chart, Column, Series
from engine.model.fittings import Fitting
from engine.model.fluid import FluidProperties, circle_area
from engine.model.links import Pipe
from engine.model.locate import part_class
from engine.model.materials import MATERIALS
from engine.model.results import SteadyResult
from engine.model.rig import Rig
from engine.model.schema import Part
from engine.steady.solve import solve_steady

_MARKERS = 24


class DerivedValue(NamedTuple):
    label: str
    value: float | str | None
    dimension: Dimension = units.NUMBER
    unit: str = ""
    """The unit in which it is usually read, if that is not the display's."""


def valid_parts(data: Tables) -> Rig:
    """The parts of a half-built rig that are right in themselves, as an unchecked network."""
    found: dict[str, Any] = {"nodes": {}, "links": {}, "sensors": {}}
    for group in ("fluid", "site"):
        if part := valid_part(data, (group,)):
            found[group] = part
    for group, members in list(found.items())[:3]:
        for name in table_at(data, (group,)):
            part = valid_part(data, (group, name))
            ends = (getattr(part, end, None) for end in ("source", "target"))
            if part and (group != "links" or all(end in found["nodes"] for end in ends)):
                members[name] = part
    return build_part(Rig, found)


def fluid_of(data: Tables) -> FluidProperties:
    """The fluid's properties, by default where a half-built rig has them wrong."""
    return valid_parts({key: table_at(data, (key,)) for key in ("fluid", "site")}).properties


def valid_part(data: Tables, path: Steps) -> Part | None:
    """A part, if it is right in itself. A pipe is none the worse for a half-built fitting."""
    table = table_at(data, path)
    for attempt in (table, with_held(table, ("fittings",), None)):
        with suppress(InputError):
            kind = Fitting if len(path) == 4 else part_class(Rig, str(path[0]), attempt)
            return build_part(kind, attempt) if kind else None
    return None


class PartInspector:
    """One state of a rig. What is slow to work out is kept from one selection to the next."""

    def __init__(self, data: Tables, complete: Rig | None) -> None:
        self.data, self.complete = data, complete

    @cached_property
    def rig(self) -> Rig:
        return self.complete or valid_parts(self.data)

    @cached_property
    def steady(self) -> SteadyResult | None:
        try:
            return solve_steady(self.complete) if self.complete else None
        except InputError:
            return None  # the Steady tab says why

    def values(self, path: Steps) -> list[DerivedValue]:
        found = [*self._own_values(path), *self._flow_values(path)]
        return [derived for derived in found if derived.value is not None]

    def _own_values(self, path: Steps) -> Iterator[DerivedValue]:
        rig, properties = self.rig, self.rig.properties
        if path == ("fluid",):
            yield DerivedValue(N_("density"), properties.density, units.DENSITY)
            yield DerivedValue(N_("bulk modulus"), properties.bulk_modulus, units.PRESSURE, "GPa")
            yield DerivedValue(N_("viscosity"), properties.viscosity, units.VISCOSITY, "cSt")
            yield DerivedValue(
                N_("vapour pressure"), properties.vapour_pressure, units.PRESSURE, "kPa"
            )
        elif path[:1] == ("sensors",) and (sensor := rig.sensors.get(str(path[1]))):
            with suppress(KeyError):
                yield DerivedValue(N_("elevation"), rig.sensor_elevation(sensor), units.LENGTH)
        elif path[:1] == ("links",) and (link := rig.links.get(str(path[1]))):
            if len(path) == 4:
                if fitting := self._fitting(path):
                    k = fitting.coefficient(rig.pipes[str(path[1])].diameter, properties)
                    yield DerivedValue("K", k)
                    yield DerivedValue(
                        N_("K of all"), k * fitting.count if fitting.count > 1 else None
                    )
                return
            yield DerivedValue(
                N_("area"), link.area, units.AREA, "cm2" if (link.area or 0) < 0.1 else ""
            )
            if isinstance(link, Pipe):
                yield from _pipe_values(link, properties)

    def _fitting(self, path: Steps) -> Fitting | None:
        if (pipe := self.rig.pipes.get(str(path[1]))) is None:
            return None
        if int(path[3]) < len(pipe.fittings):
            return pipe.fittings[int(path[3])]
        return part if isinstance(part := valid_part(self.data, path), Fitting) else None

    def _flow_values(self, path: Steps) -> Iterator[DerivedValue]:
        if len(path) < 2 or path[0] == "cases" or self.steady is None:
            return
        state = getattr(self.steady, str(path[0]))[path[1]]
        if path[0] != "links":
            yield DerivedValue(N_("head"), state.head, units.HEAD)
            yield DerivedValue(N_("pressure"), state.pressure, units.PRESSURE)
            return
        yield DerivedValue(N_("flow"), state.flow, units.FLOW)
        yield DerivedValue("U", state.velocity, units.VELOCITY)
        yield DerivedValue("Re", state.reynolds)
        if len(path) == 2:
            yield DerivedValue("f", state.friction_factor)
            yield DerivedValue(
                N_("loss") if state.head_loss >= 0 else N_("rise"), abs(state.head_loss), units.HEAD
            )

    def profile(self, path: Steps) -> Chart | None:
        """Elevations along the main line, or along a route through the part, which is marked."""
        if (route := self._route(self._anchor(path))) is None:
            return None
        distances, elevations = route.profile(self.rig)
        label = N_("{start} to {end}", start=route.nodes[0], end=route.nodes[-1])
        series = [Series(label, distances, elevations)]
        with suppress(KeyError):
            if mark := self._mark(route, path):
                series.append(mark)
        x, y = Column(N_("Distance"), units.LENGTH), Column(N_("Elevation"), units.LENGTH)
        return Chart(N_("Profile"), x, y, series)

    def _anchor(self, path: Steps) -> Steps:
        """The node or the link that a route must hold to show a part."""
        if path[:1] == ("sensors",) and (sensor := self.rig.sensors.get(str(path[1]))):
            return ("links", sensor.link) if sensor.link else ("nodes", sensor.node or "")
        return path[:2]

    @cached_property
    def _main_line(self) -> Route | None:
        if self.complete:
            return main_line(self.complete)
        first = next(iter(self.rig.links.values()), None)
        for node in list(self.rig.nodes)[:-20:-1] if first else ():
            with suppress(InputError):
                return path_between(self.rig, first.source, node) if first else None
        return None

    def _route(self, anchor: Steps) -> Route | None:
        rig, main, name = self.rig, self._main_line, str(anchor[-1]) if anchor else ""
        if main is None:
            return None
        if anchor[:1] == ("nodes",) and name in rig.nodes and name not in main.nodes:
            return self._reach(main.nodes[0], name) or main
        if anchor[:1] != ("links",) or name not in rig.links or main.leg(name):
            return main
        link = rig.links[name]
        ways = [
            self._reach(main.nodes[0], end) or Route((end,), ())
            for end in (link.source, link.target)
        ]
        near = min(ways, key=lambda way: (way.leg(name) is not None, way.length))
        forward, length = near.nodes[-1] == link.source, getattr(link, "length", 0.0)
        far = link.target if forward else link.source
        return Route((*near.nodes, far), (*near.legs, Leg(name, forward, near.length, length)))

    def _reach(self, start: str, end: str) -> Route | None:
        try:
            return path_between(self.rig, start, end)
        except InputError:
            return None

    def _mark(self, route: Route, path: Steps) -> Series | None:
        rig, name = self.rig, str(path[1]) if len(path) > 1 else ""
        if path[:1] == ("nodes",):
            at, elevation = route.node_distances[name], rig.nodes[name].elevation
        elif path[:1] == ("sensors",):
            at = route.sensor_distances(rig)[name]
            elevation = rig.sensor_elevation(rig.sensors[name])
        elif path[:1] != ("links",) or (leg := route.leg(name)) is None:
            return None
        elif name not in rig.pipes:
            at, elevation = leg.start, rig.nodes[rig.links[name].source].elevation
        elif len(path) == 4 and (fitting := self._fitting(path)):
            at = leg.distance(fitting.at)
            elevation = float(np.interp(fitting.at, *rig.profile(rig.pipes[name])))
            name = fitting.label
        else:
            # Markers, as a line over a line would not show without colour.
            along = np.linspace(0, leg.length, 2 + round(_MARKERS * leg.length / route.length))
            markers = along, np.interp(along, *rig.profile(rig.pipes[name]))
            return Series(name, *route.join({name: markers}), "points")
        return Series(name, np.array([at]), np.array([elevation]), "points")


def _pipe_values(pipe: Pipe, properties: FluidProperties) -> Iterator[DerivedValue]:
    speed = pipe.celerity(properties)
    yield DerivedValue(N_("wave speed"), speed or N_("needs wall and material"), units.VELOCITY)
    yield DerivedValue("2L/c", 2 * pipe.length / speed if speed else None, units.TIME)
    yield DerivedValue("ΣK", sum(k for _, k in pipe.local_losses(properties)) or None)


def catalogue_note(
    key: str, entry: str, diameter: float | None, properties: FluidProperties
) -> str:
    """What an entry of a catalogue stands for: a material's properties, or a fitting's K."""
    if key == "material":
        roughness, modulus = MATERIALS[entry]
        return N_(
            "roughness {roughness:g} mm, modulus {modulus:g} GPa",
            roughness=roughness * 1e3,
            modulus=modulus / 1e9,
        )
    if key != "kind" or not diameter or diameter < 0:
        return ""
    try:
        k = build_part(Fitting, {"kind": entry}).coefficient(diameter, properties)
    except InputError:
        return N_("K follows from the other bore")
    return Numeral(f"K = {format_number(k, 3)}")


class DatasheetView(NamedTuple):
    summary: str
    notes: list[str]
    """One for each point."""
    outliers: list[int]
    series: list[Series]


def datasheet_view(fitting: Fitting, diameter: float, properties: FluidProperties) -> DatasheetView:
    """The fitted K, each point's own, and which points were left out."""
    fit = fitting.fit_datasheet(diameter, properties)
    notes: list[str] = [
        N_("K {k} outlier", k=k) if row in fit.outliers else Numeral(f"K {k}")
        for row, k in enumerate(format_number(k, 3) for k in fit.point_ks)
    ]
    summary = N_("fitted K = {k}", k=format_number(fit.k, 3))
    points = np.array(fitting.datasheet)
    flows = np.linspace(0, points[:, 0].max(), 50)
    dynamic = properties.density * (flows / circle_area(diameter)) ** 2 / 2
    series = [Series(N_("fit"), flows, (fit.k + fitting.datasheet_pipe_k) * dynamic)]
    kept, odd = np.delete(points, fit.outliers, axis=0), points[fit.outliers]
    series.append(Series(N_("points"), kept[:, 0], kept[:, 1], "points"))
    if fit.outliers:
        rows = ", ".join(str(row + 1) for row in fit.outliers)
        summary = N_("fitted K = {k}, outlier: point {rows}", k=format_number(fit.k, 3), rows=rows)
        series.append(Series(N_("outlier"), odd[:, 0], odd[:, 1], "points"))
    return DatasheetView(summary, notes, fit.outliers, series)
