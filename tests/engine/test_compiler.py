"""The kernel cache."""

import numba
import pytest

from app.engine.runtime import compiler


def doubled(number):
    return 2 * number


@pytest.fixture
def compile_afresh(monkeypatch, tmp_path):
    """Gives a dispatcher as a new process would make it."""
    monkeypatch.setattr(compiler, "cache_folder", lambda: tmp_path)
    return lambda: compiler._dispatcher.__wrapped__(doubled)


def test_a_kernel_is_compiled_once_and_then_loaded(compile_afresh):
    first, second = compile_afresh(), compile_afresh()
    assert first(21) == second(21) == 42
    assert (first.stats.cache_hits[numba.int64,], second.stats.cache_hits[numba.int64,]) == (0, 1)


def test_a_damaged_cache_is_compiled_again(compile_afresh, tmp_path):
    compile_afresh()(21)
    stored = list(tmp_path.rglob("*.nb[ci]"))
    for path in stored:
        path.write_bytes(b"damaged")
    assert stored and compile_afresh()(21) == 42
