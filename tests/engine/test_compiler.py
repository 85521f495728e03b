"""The kernel cache."""

import numba
import pytest

from app.engine.runtime import compiler, processor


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


@pytest.fixture
def bundle(compile_afresh, monkeypatch, tmp_path):
    """Moves a compiled kernel to where a bundle has it, for each level. The user's cache is then not writable."""
    compile_afresh()(21)
    compiler.mark_compiled("default")
    files = list(tmp_path.iterdir())
    monkeypatch.setattr(compiler, "BUNDLED_KERNELS", tmp_path / "bundled")
    for level in processor.LEVELS:
        (folder := compiler.bundled_folder_for(level)).mkdir(parents=True)
        for path in files:
            (folder / path.name).write_bytes(path.read_bytes())
    monkeypatch.setattr(compiler, "cache_folder", lambda: None)
    monkeypatch.setattr(compiler, "bundled_folder", compiler.bundled_folder.__wrapped__)
    monkeypatch.setattr(processor, "_features", lambda: processor.LEVELS["x86-64-v3"])


def test_bundled_kernels_are_loaded_and_others_still_compile(bundle, compile_afresh):
    dispatcher = compile_afresh()
    assert dispatcher(21) == 42 and dispatcher(1.5) == 3
    assert (dispatcher.stats.cache_hits[numba.int64,], dispatcher.stats.cache_hits[numba.float64,]) == (1, 0)
    assert compiler.is_compiled("default") and not compiler.is_compiled("papers")


@pytest.mark.parametrize(("lacks", "level"), [("", "x86-64-v3"), ("fma", "x86-64-v2"), ("sse4.2", None)])
def test_a_processor_gets_only_kernels_that_it_can_run(bundle, monkeypatch, lacks, level):
    monkeypatch.setattr(processor, "_features", lambda: processor.LEVELS["x86-64-v3"] - {lacks})
    assert compiler.bundled_folder() == (level and compiler.bundled_folder_for(level))


def test_bundled_kernels_of_other_sources_are_not_used(bundle, monkeypatch):
    monkeypatch.setattr(compiler, "_fingerprint", lambda: "edited")
    assert compiler.bundled_folder() is None and not compiler.is_compiled("default")


def test_two_processors_do_not_share_a_cache(monkeypatch, tmp_path):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    here = compiler.cache_folder.__wrapped__()
    monkeypatch.setattr(processor, "_features", lambda: {"sse2"})
    assert compiler.cache_folder.__wrapped__() != here


def test_a_bundle_s_sources_are_not_read(bundle, monkeypatch):
    (compiler.BUNDLED_KERNELS / compiler.SOURCES_DIGEST_FILE).write_text(digest := compiler.sources_digest())
    monkeypatch.setattr(compiler, "ENGINE", None)
    assert compiler.sources_digest() == digest
