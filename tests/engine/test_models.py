"""A network's fill as a candidate."""

import sys
import threading
import time

import cv2
import numpy as np
import pytest
from onnx import TensorProto
from skimage import data

from app import Candidate, inpaint, inpaint_steps
from app.engine.pictures.masks import blur
from app.engine.pictures.tones import convert_depth
from tests import models
from tests.support import disc, error_in, noise, python

GROUND = np.array((60, 110, 170))


@pytest.fixture(params=[models.migan, models.lama])
def model(request, tmp_path):
    return request.param(tmp_path / "model.onnx")


def rough(shape):
    return np.uint8(GROUND - 12 + noise((*shape, 3)) // 10)


@pytest.mark.parametrize(("shape", "radius"), [((150, 200), 25), ((512, 512), 40), ((1100, 1500), 300)])
def test_its_fill_is_the_one_that_is_upscaled_up_to_the_boundary(model, shape, radius):
    photo, hole = rough(shape), disc(shape, shape[0] // 2, shape[1] // 3, radius)
    filled = inpaint(photo, hole, model=model)
    assert np.array_equal(filled[~hole], photo[~hole])
    assert filled[hole].mean(axis=0) == pytest.approx(GROUND + models.TINT, abs=4)
    boundary = hole & ~disc(shape, shape[0] // 2, shape[1] // 3, radius - 2)
    assert filled[boundary, 1].mean() == pytest.approx(GROUND[1], abs=4), "the blank hole shows through"


def test_what_is_masked_or_avoided_has_no_influence(tmp_path, photo):
    hole, avoid = disc(photo.shape, 70, 60) | disc(photo.shape, 70, 145, 9), disc(photo.shape, 60, 130, 9)
    spoilt, model = np.where((hole | avoid)[..., None], np.uint8(255), photo), models.mirror(tmp_path / "m.onnx")
    assert np.array_equal(*(inpaint(picture, hole, model=model, avoid=avoid)[hole] for picture in (photo, spoilt)))


@pytest.mark.parametrize("side", [256, 512, 1024])
def test_its_fill_lands_where_it_was_made_for(tmp_path, side):
    half = cv2.resize(data.astronaut()[:, :256], (side // 2, side), interpolation=cv2.INTER_CUBIC)
    photo, hole = np.hstack([half, half[:, ::-1]]), np.zeros((side, side), bool)
    hole[side // 4 : side * 3 // 4, side // 8 : side * 3 // 8] = True
    filled = inpaint(photo, hole, model=models.mirror(tmp_path / "m.onnx"), warping=False)
    errors = [
        error_in(hole, filled, np.roll(photo, shift, (0, 1))) for shift in ((0, 0), (0, 1), (0, -1), (1, 0), (-1, 0))
    ]
    assert np.argmin(errors) == 0 and errors[0] < 4


def test_a_large_fill_gains_the_photos_texture(tmp_path):
    photo, hole = rough((1400, 1400)), disc((1400, 1400), 700, 700, 300)
    filled = inpaint(photo, hole, model=models.lama(tmp_path / "m.onnx", tint=(0, 0, 0)))
    new, old = ((picture - blur(picture.astype(np.float32), 1))[hole].std() for picture in (filled, photo))
    assert new > old / 2


@pytest.mark.parametrize("dtype", [np.uint16, np.float32])
@pytest.mark.parametrize("channels", [1, 4])
def test_a_deep_photo_keeps_its_depth(model, dtype, channels):
    photo, hole = noise((120, 160, channels), np.uint16) // 4 + 20_000, disc((120, 160))
    photo[..., 3:] = 65535
    filled = convert_depth(inpaint(convert_depth(photo, np.dtype(dtype)), hole, model=model), np.dtype(np.uint16))
    assert len(np.unique(filled[hole, 0])) > 600 and (filled[..., 3:] == 65535).all()


def test_it_is_one_candidate_among_ours_to_pick_or_fuse(model):
    photo, hole = rough((150, 200)), disc((150, 200))
    titles = [event.title for event in inpaint_steps(photo, hole, model=model) if isinstance(event, Candidate)]
    assert len(titles) == 17 and titles[-1] == "Model"
    assert np.array_equal(inpaint(photo, hole, model=model, pick=17), inpaint(photo, hole, model=model))
    assert np.array_equal(inpaint(photo, hole, model=model, pick=3), inpaint(photo, hole, pick=3))
    for way in ({"pick": 0}, {"fusion": "median"}, {"guides": [[(50, 70), (150, 70)]]}):
        assert inpaint(photo, hole, model=model, **way)[hole].mean(axis=0) == pytest.approx(GROUND, abs=6)


def other_inputs(path):
    inputs = {"input": (TensorProto.FLOAT, [1, 4, 512, 512])}
    return models.save(path, [("Identity", "input", "result")], inputs, TensorProto.FLOAT)


def giving_the_mask(path):
    inputs = models.inputs_of(TensorProto.FLOAT, 512, 512)
    return models.save(path, [("Identity", "mask", "result")], inputs, TensorProto.FLOAT)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda path: None, "cannot be read"),
        (lambda path: path.write_text("version https://git-lfs"), "no ONNX model"),
        (other_inputs, r"takes input as tensor\(float\) \[1, 4, 512, 512\]"),
        (lambda path: models.lama(path, tint=(0, np.nan, 0)), "not numbers"),
        (giving_the_mask, "not a picture"),
    ],
)
def test_a_bad_model_gets_one_clear_message(tmp_path, photo, capfd, make, message):
    make(path := tmp_path / "bad.onnx")
    with pytest.raises(ValueError, match=f"bad.onnx: .*{message}"):
        inpaint(photo, disc(photo.shape), model=path)
    assert not capfd.readouterr().err


def test_without_the_runtime_it_says_what_to_install(model, photo, monkeypatch):
    monkeypatch.setitem(sys.modules, "onnxruntime", None)
    with pytest.raises(ValueError, match="pip install onnxruntime"):
        inpaint(photo, disc(photo.shape), model=model)


def test_without_a_model_nothing_more_is_imported():
    program = "import sys, numpy as np, app; app.inpaint(np.eye(40, dtype='u1'), np.pad(np.ones((20, 20)), 10));"
    assert (
        python("-c", program + "print([n for n in sys.modules if 'onnx' in n or n.endswith('network')])").stdout
        == "[]\n"
    )


def test_cancelling_stops_the_network(tmp_path, photo, monkeypatch):
    from app.engine.candidates.network import Network

    running, fill = threading.Event(), Network.fill
    monkeypatch.setattr(Network, "fill", lambda *arguments: running.set() or fill(*arguments))
    threads, events = (
        set(threading.enumerate()),
        inpaint_steps(photo, disc(photo.shape), model=models.endless(tmp_path / "m.onnx")),
    )
    while not running.is_set():
        next(events)
    events.close()
    started, spent = set(threading.enumerate()) - threads, time.process_time()
    for thread in started:
        thread.join()
    assert time.process_time() - spent < 5, "it ran to its end"
