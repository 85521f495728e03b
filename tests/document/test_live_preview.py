"""What a live fill finds to copy from."""

import numpy as np
import pytest

from app.document.live_preview import Frame, LivePreview
from app.document.model import AVOID, SOURCE
from app.document.recipe import Recipe
from app.document.run_lengths import RunLengths
from app.document.steering import StoredSteering
from app.engine.pictures.box import Box
from app.engine.runtime.steps import run_to_end
from tests.support import disc, noise

GROUND, BALL = np.array((70, 140, 60)), (230, 20, 200)
FILLINGS = [LivePreview.fill_newly_masked, LivePreview.fill_all_reduced, LivePreview.fill_all]


def live_preview_with_ground_in(box, radius=20):
    """Its hole is at the left end."""
    photo = np.full((300, 900, 4), (*BALL, 255), np.uint8)
    photo[box.slices][..., :3] = GROUND - 5 + noise((*box.shape, 3)) // 25
    live_preview = LivePreview.of(Frame(Box.of(photo), 1), photo)
    live_preview.wanted[...] = disc(photo.shape, 150, 150, radius)
    return live_preview.snapshot(40)


def marking(layer, box):
    return Recipe(steering=StoredSteering({layer: RunLengths.of(box, np.ones(box.shape, np.uint8))}))


def is_nearer_to_ground(live_preview):
    middle = live_preview.pixels[150, 150, :3].astype(int)
    return np.abs(middle - GROUND).sum() < np.abs(middle - BALL).sum()


@pytest.mark.parametrize("fill", FILLINGS)
@pytest.mark.parametrize(
    "source, radius", [(Box(100, 700, 200, 800), 20), (Box(140, 300, 160, 320), 100)], ids=["far", "small"]
)
def test_a_source_area_in_view_is_copied_from(fill, source, radius):
    live_preview = live_preview_with_ground_in(source, radius)
    live_preview.take(run_to_end(fill(live_preview, marking(SOURCE, source), None)))
    assert not live_preview.pending.box.area and is_nearer_to_ground(live_preview)


@pytest.mark.parametrize("fill", FILLINGS)
def test_what_lies_beyond_a_wide_avoided_area_is_copied_from(fill):
    live_preview = live_preview_with_ground_in(Box(0, 600, 300, 900))
    live_preview.take(run_to_end(fill(live_preview, marking(AVOID, Box(0, 0, 300, 600)), None)))
    assert not live_preview.pending.box.area and is_nearer_to_ground(live_preview)


@pytest.mark.parametrize("fill", FILLINGS)
def test_a_source_area_out_of_view_is_not_called_too_small_to_copy_from(fill):
    live_preview = live_preview_with_ground_in(Box(0, 0, 1, 1))
    with pytest.raises(ValueError, match="Too little of the source area is in view"):
        run_to_end(fill(live_preview, marking(SOURCE, Box(0, 1000, 300, 1300)), None))


def test_a_thin_object_on_a_clear_ground_needs_no_source_area():
    photo = np.zeros((200, 200, 4), np.uint8)
    photo[:, 96:104] = *GROUND, 255
    live_preview = LivePreview.of(Frame(Box.of(photo), 1), photo)
    live_preview.wanted[...] = disc(photo.shape, 100, 100, 10)
    live_preview.take(run_to_end(live_preview.snapshot(20).fill_newly_masked(Recipe(), None)))
    assert np.abs(live_preview.pixels[100, 100, :3] - GROUND).max() < 3


def test_the_last_island_of_a_large_mask_is_filled_from_what_is_filled_around_it():
    photo = np.full((500, 500, 4), (*BALL, 255), np.uint8)
    live_preview, island = LivePreview.of(Frame(Box.of(photo), 1), photo), disc(photo.shape, 250, 250, 10)
    live_preview.pixels[...], live_preview.filled[...], live_preview.wanted[...] = (*GROUND, 255), ~island, True
    live_preview.take(run_to_end(live_preview.snapshot(40).fill_newly_masked(Recipe(), None)))
    assert live_preview.filled.all() and np.abs(live_preview.pixels[island, :3] - GROUND).max() < 3
