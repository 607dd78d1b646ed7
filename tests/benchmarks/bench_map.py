"""A redraw of the map of Net6, beside that of a trace in a pane of the same size."""

from importlib.util import find_spec

import engine
from engine.core.formatting import DisplayUnits
from engine.views.network_map import NetworkMap, Plan
from engine.views.run import pressure_chart
from tests.benchmarks.timing import fastest
from tests.engine.files.epanet.reference import shipped_with_wntr
from tui.plotting.canvas import Viewport
from tui.plotting.figure import drawable, picture
from tui.plotting.glyphs import TerminalCapabilities
from tui.plotting.network import MapView, network_picture


def measure():
    if not find_spec("wntr"):
        return []
    rig = engine.load_rig(shipped_with_wntr("Net6"), overrides={"simulation.duration": 1})
    network = NetworkMap(Plan(rig), engine.simulate(rig, "moc", check=False), "highest")
    run = engine.simulate(engine.load_rig("cartagena"), check=False)
    trace, rows = drawable(pressure_chart(run.rig, run)), []
    for width, height in ((80, 16), (160, 42)):
        pane = width, height, DisplayUnits(), TerminalCapabilities()
        mapped, plotted = fastest(
            lambda pane=pane: network_picture(network, MapView(cursor=0), *pane),
            lambda pane=pane: picture(trace, Viewport(), *pane),
            rounds=20,
        )
        name = f"The map of Net6 redraws, {width}×{height}"
        measured = f"{1e3 * mapped:.1f} ms, {mapped / plotted:.1f}× a trace"
        rows.append((name, measured, "≤ 3× a trace", mapped <= 3 * plotted))
    return rows
