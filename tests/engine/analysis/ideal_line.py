"""A line whose surge is known exactly."""

from engine.model.build import build_rig


def ideal_line(duration):
    """1 m/s in 1 km of frictionless pipe: 10 bar if shut within 2 s, and 20 bar·s/t_c if not."""
    valve = {"type": "valve", "from": "end", "to": "out", "diameter": 0.5, "k": 2 * 9.80665 * 200}
    main = {"type": "pipe", "from": "tank", "to": "end", "length": 1000, "diameter": 0.5}
    tables = {
        "fluid": {"density": 1000},
        "nodes": {
            "tank": {"type": "reservoir", "head": 200},
            "end": {},
            "out": {"type": "reservoir"},
        },
        "links": {
            "main": main | {"wave_speed": 1000},
            "valve": valve | {"closure": {"law": "flow", "duration": duration}},
        },
        "sensors": {"end": {"node": "end"}},
        "simulation": {"friction": "none", "cavitation": "none", "method": "moc", "duration": 12},
    }
    return build_rig(tables)
