"""Pipe materials: usual handbook values for clean new pipe. Measure an old pipe instead."""

from typing import NamedTuple


class Material(NamedTuple):
    roughness: float
    modulus: float


MATERIALS = {
    "copper": Material(1.5e-6, 110e9),
    "brass": Material(1.5e-6, 100e9),
    "aluminium": Material(1.5e-6, 70e9),
    "steel": Material(45e-6, 207e9),
    "stainless steel": Material(15e-6, 193e9),
    "galvanised steel": Material(150e-6, 207e9),
    "cast iron": Material(260e-6, 100e9),
    "ductile iron": Material(120e-6, 170e9),
    "concrete": Material(1e-3, 30e9),
    "asbestos cement": Material(30e-6, 24e9),
    "grp": Material(30e-6, 20e9),
    "glass": Material(1.5e-6, 70e9),
    "acrylic": Material(1.5e-6, 3.2e9),
    "pvc": Material(1.5e-6, 3e9),
    "hdpe": Material(7e-6, 0.9e9),
    "polypropylene": Material(7e-6, 1.2e9),
}

POISSON_RATIOS = {
    **dict.fromkeys(MATERIALS, 0.3),
    **dict.fromkeys(("copper", "brass", "aluminium", "acrylic"), 0.35),
    **dict.fromkeys(("cast iron", "glass"), 0.25),
    "concrete": 0.15,
    **dict.fromkeys(("pvc", "polypropylene"), 0.42),
    "hdpe": 0.46,
}

CREEP_SETS = {
    "hdpe": [
        [0.05, 1.057e-10],
        [0.5, 1.054e-10],
        [1.5, 0.9051e-10],
        [5.0, 0.2617e-10],
        [10.0, 0.7456e-10],
    ],
    "pvc": [[0.05, 0.0924e-10], [0.5, 0.1873e-10]],
}
"""Retardation times and compliances, which Covas and others, and Keramat and others, fitted to one
pipe each. We quote them at second hand."""
PLASTICS = ("pvc", "hdpe", "polypropylene", "acrylic")
