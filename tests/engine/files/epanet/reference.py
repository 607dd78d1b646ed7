"""EPANET's own heads, from its library run on a file as it stands, with none of our reading."""

import ctypes
from importlib.util import find_spec
from pathlib import Path

import pytest

from engine.files.epanet.balance import find_library

needs_wntr = pytest.mark.skipif(not find_spec("wntr"), reason="the extra `epanet` is not installed")


def shipped_with_wntr(name):
    folder = Path(find_spec("wntr").submodule_search_locations[0])
    if not (found := list(folder.rglob(f"{name}.inp"))):
        pytest.skip(f"this version of wntr has no {name}.inp")
    return found[0]


def epanet_heads(path):
    """In m, by node."""
    library, project = ctypes.CDLL(str(find_library())), ctypes.c_void_p()
    count, unit, head = ctypes.c_int(), ctypes.c_int(), ctypes.c_double()
    name, heads = ctypes.create_string_buffer(64), {}
    library.EN_createproject(ctypes.byref(project))
    assert library.EN_open(project, bytes(Path(path)), b"reference.rpt", b"") == 0
    assert library.EN_openH(project) == library.EN_initH(project, 0) == 0
    assert library.EN_runH(project, ctypes.byref(ctypes.c_long())) < 100
    library.EN_getcount(project, 0, ctypes.byref(count))
    library.EN_getflowunits(project, ctypes.byref(unit))
    for index in range(1, count.value + 1):
        library.EN_getnodeid(project, index, name)
        library.EN_getnodevalue(project, index, 10, ctypes.byref(head))
        heads[name.value.decode("latin-1")] = head.value * (0.3048 if unit.value < 5 else 1)
    library.EN_close(project)
    library.EN_deleteproject(project)
    return heads
