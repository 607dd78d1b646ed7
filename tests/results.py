"""Checks that every kind of result must pass."""

import json
from collections.abc import Mapping

import numpy as np


def codes(result):
    """The codes of a result's findings, or of its JSON's."""
    if isinstance(result, Mapping):
        return [found["code"] for found in result["findings"]]
    return [found.code for found in result.findings]


def assert_mirrors(result, printed, series=False):
    """`result` is the script's twin of the JSON that a command `printed`."""
    assert json.loads(json.dumps(result.to_dict(series), allow_nan=False)) == printed
    _assert_reachable(result, printed, type(result).__name__)
    assert len(repr(result)) < 160
    assert "<table>" in result._repr_html_()
    order = [("danger", "warning", "note").index(f["severity"]) for f in printed["findings"]]
    assert order == sorted(order)


def _assert_reachable(held, printed, path):
    if isinstance(printed, dict):
        for key, value in printed.items():
            inner = held[key] if isinstance(held, Mapping) else getattr(held, key)
            _assert_reachable(inner, value, f"{path}.{key}")
    elif isinstance(printed, list):
        assert len(held) == len(printed), path
        if not isinstance(held, np.ndarray):
            for index, (inner, value) in enumerate(zip(held, printed, strict=True)):
                _assert_reachable(inner, value, f"{path}.{index}")
    elif printed is not None:
        assert (str(held) if isinstance(printed, str) else held) == printed, path
