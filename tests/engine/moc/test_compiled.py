"""The cache of the compiled loop. A stand-in for the loop spares these tests the compilation."""

import pytest

import engine
from engine.moc import compiled


@pytest.fixture
def cache(tmp_path, monkeypatch):
    """Lists whether each start loaded the loop or compiled it."""
    starts = []

    def compile_or_load(folder):
        code = folder and folder / "kernels" / "loop.nbc"
        starts.append("loaded" if code and code.exists() else "compiled")
        if code and not code.exists():
            code.parent.mkdir(exist_ok=True)
            code.write_bytes(b"machine code")
        return object()

    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    for name, value in {"_compile": compile_or_load, "_loop": None, "_unsaved": False}.items():
        monkeypatch.setattr(compiled, name, value)
    monkeypatch.setattr(compiled, "_cache_folder", compiled._cache_folder.__wrapped__)
    return starts


def start():
    compiled.compile_kernel()
    compiled._loop = None


def test_a_damaged_cache_is_made_again(cache, tmp_path):
    start()
    start()
    next(tmp_path.rglob("*.nbc")).write_bytes(b"machine c0de")
    assert not compiled.is_compiled()
    start()
    assert cache == ["compiled", "loaded", "compiled"]
    assert compiled.is_compiled()


def test_another_processors_cache_is_missing(cache, monkeypatch):
    start()
    assert compiled.is_compiled()
    monkeypatch.setenv("NUMBA_CPU_NAME", "another")
    assert not compiled.is_compiled()


def test_a_folder_whose_path_is_too_long_is_not_used(cache, monkeypatch):
    monkeypatch.setattr(compiled, "_LONGEST_FOLDER", 10)
    start()
    assert compiled.is_unsaved()


def test_a_result_says_that_the_loop_could_not_be_saved(monkeypatch):
    compiled.compile_kernel()
    monkeypatch.setattr(compiled, "_unsaved", True)
    result = engine.simulate(engine.load_rig("frictionless"), check=False)
    assert "compilation_not_saved" in [finding.code for finding in result.findings]
