import importlib
from types import SimpleNamespace

import numba
import pytest

from app.commands.fill import LEFT_TO_HELPER
from app.engine.runtime import compiler


def doubled(number):
    return 2 * number


@pytest.mark.parametrize("helper_succeeds", [True, False])
def test_a_kernel_that_the_helper_is_at_is_compiled_here_only_if_the_helper_fails(
    monkeypatch, tmp_path, helper_succeeds
):
    monkeypatch.setattr(compiler, "cache_folder", lambda: tmp_path)
    ours, helpers = (compiler._dispatcher.__wrapped__(doubled) for _ in range(2))
    looks = []

    def poll():
        looks.append(None)
        if len(looks) == 3 and helper_succeeds:
            del compiler._left_to[__name__]
            helpers(1)
        return None if len(looks) < 5 else 1

    monkeypatch.setattr(compiler, "_left_to", {__name__: SimpleNamespace(poll=poll)})
    assert ours(21) == 42
    assert (len(looks), ours.stats.cache_hits[numba.int64,]) == ((3, 1) if helper_succeeds else (5, 0))


@pytest.mark.parametrize("name", LEFT_TO_HELPER)
def test_what_is_left_to_the_helper_names_a_module_with_kernels(name):
    assert importlib.import_module(name).kernel is compiler.kernel


def test_a_kernel_that_another_calls_gets_no_machine_code_of_its_own(monkeypatch):
    monkeypatch.setattr(compiler, "cache_folder", lambda: None)
    inner = compiler.kernel(doubled)
    outer = compiler._dispatcher.__wrapped__(lambda number: inner(number) + 1)
    assert outer(20) == 41
    linked = outer.overloads[numba.int64,].library._linking_libraries
    (library,) = {library for library in linked if library.name == "doubled"}
    assert "define available_externally" in library.get_llvm_str()
