"""What the solvers return. Attributes mirror the JSON keys, and all values are SI."""

from engine.model.results.keys import (
    STEADY_KEYS,
    TRANSIENT_KEYS,
    ResultKey,
    parse_result_value,
    result_key,
)
from engine.model.results.steady import Loss, SteadyLink, SteadyNode, SteadyResult, SteadySensor
from engine.model.results.transient import (
    Cavity,
    Checks,
    Choices,
    Envelope,
    Frames,
    HandCalculation,
    Status,
    TransientLink,
    TransientNode,
    TransientResult,
    Verdict,
    WorstPlace,
    WorstPlaces,
)
