import numpy as np
import pytest

from app import MethodChosen, inpaint_steps
from app.engine.methods.auto import HOLE_KINDS
from app.ui.control import labels
from tests.support import ROOT, disc, noise

SHAPE = 150, 200
OBJECT, DOT, SCATTERED = disc(SHAPE), disc(SHAPE, radius=0), noise(SHAPE) < 128
SCRATCH = np.pad(np.ones((4, 100), bool), ((73, 73), (50, 50)))


def chosen(image, mask, **arguments):
    return [event.kind for event in inpaint_steps(image, mask, **arguments) if isinstance(event, MethodChosen)]


@pytest.mark.parametrize(
    ("mask", "kind"),
    [(OBJECT, "object"), (SCRATCH, "scratch"), (DOT, "single pixels"), (SCATTERED, "scattered pixels")],
)
def test_the_shape_of_a_hole_decides_in_a_photo(photo, mask, kind):
    assert chosen(photo, mask) == [kind]


def test_a_plain_background_comes_before_the_shape_unless_there_is_a_guide():
    flat, (rows, columns) = np.full(SHAPE, 200, np.uint8), np.indices(SHAPE)
    spotlight = 220 - np.hypot(rows - 70, columns - 100) ** 2 / 120 + noise(SHAPE) / 100
    assert chosen(flat, OBJECT) == chosen(flat, SCRATCH) == ["flat background"]
    assert chosen(spotlight.astype(np.uint8), OBJECT) == ["smooth background"]
    assert chosen(flat, OBJECT, guides=[[(0, 70), (199, 70)]]) == ["object"]


def test_what_only_the_ensemble_can_follow_comes_first(photo):
    assert chosen(photo, SCRATCH, source=~disc(SHAPE, radius=60)) == chosen(photo, DOT, pick=1) == ["source or pick"]
    assert chosen(photo, SCRATCH, candidates=[photo]) == ["added pictures"]


def test_each_region_reports_its_own_kind_and_a_named_method_none(photo):
    mask = OBJECT | disc(SHAPE, 20, 20, 3)
    assert chosen(photo, mask) == ["object", "specks"] and not chosen(photo, mask, method="ensemble")


def test_the_window_and_the_manual_name_every_kind():
    manual = (ROOT / "docs/methods.md").read_text(encoding="utf-8")
    assert list(labels.HOLE_KINDS) == [kind.name for kind in HOLE_KINDS]
    assert all(f"| `{kind.name}` |" in manual for kind in HOLE_KINDS)
