from tests.papers.inversions import INVERSIONS
from tests.support import ROOT


def test_each_inversion_still_finds_its_line():
    for name, module, right, _ in (case for cases in INVERSIONS.values() for case in cases):
        assert right in (ROOT / "app/engine" / f"{module}.py").read_text("utf-8"), name
