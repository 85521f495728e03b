import errno
import shutil
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import app
from app.engine.runtime.steps import run_to_end
from app.models import catalogue, fetching
from app.models.catalogue import LAMA, ModelError
from app.models.fetching import fetch
from app.models.folder import checked_path, missing, models_folder, partial_path_of, path_of, remove
from tests import models
from tests.hub import model_of
from tests.support import disc

CONTENT = np.random.default_rng(0).bytes(2_000_000)
MODEL = model_of(CONTENT)


@pytest.fixture(autouse=True)
def served(hub):
    hub.files[MODEL.repository] = CONTENT


def get(source=None):
    run_to_end(fetch([MODEL], source))
    return checked_path(MODEL).read_bytes()


def test_a_model_is_downloaded_once_with_progress(hub):
    fractions = [event.fraction for event in fetch([MODEL])]
    assert fractions == sorted(fractions) and len(set(fractions)) > 5 and fractions[-1] == 1
    assert get() == CONTENT and hub.starts == [0] and not partial_path_of(MODEL).exists()
    assert remove(MODEL) and missing([MODEL]) and not remove(MODEL)


@pytest.mark.parametrize("resumes", [True, False])
def test_a_download_that_was_cut_off_goes_on(hub, resumes):
    hub.limit, hub.resumes = 500_000, resumes
    with pytest.raises(ModelError, match="cut off at 25%"):
        get()
    assert missing([MODEL])
    hub.limit = None
    assert get() == CONTENT and hub.starts == [0, 500_000]


def test_a_silent_connection_counts_as_cut_off(hub, monkeypatch):
    monkeypatch.setenv("HF_HUB_DOWNLOAD_TIMEOUT", "0.3")
    hub.limit = 500_000
    hub.hangs_up.clear()
    with pytest.raises(ModelError, match="cut off"):
        get()


def test_a_cancelled_download_goes_on(hub):
    steps = fetch([MODEL])
    while next(steps).fraction < 0.3:
        pass
    steps.close()
    assert get() == CONTENT and 600_000 <= hub.starts[1] < len(CONTENT)


@pytest.mark.parametrize("wrong", [CONTENT[::-1], CONTENT * 2], ids=["damaged", "too long"])
def test_a_wrong_download_is_discarded(hub, wrong):
    hub.files[MODEL.repository] = wrong
    with pytest.raises(ModelError, match="damaged"):
        get()
    assert not (path_of(MODEL).exists() or partial_path_of(MODEL).exists())


def test_a_file_that_is_damaged_later_is_refused_and_fetched_again():
    get()
    path_of(MODEL).write_bytes(CONTENT[::-1])
    with pytest.raises(ModelError, match="damaged"):
        checked_path(MODEL)
    assert missing([MODEL]) and get() == CONTENT


def test_a_download_does_not_begin_on_a_disk_that_is_too_full(hub, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=1_000_000))
    with pytest.raises(ModelError, match=r"too full.*1 MB free, and 2 MB"):
        get()
    assert not hub.starts


def test_a_disk_that_fills_up_meanwhile_is_named(monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(fetching, "_append", full)
    with pytest.raises(ModelError, match=r"cannot be stored.*No space left"):
        get()


def test_a_refusal_and_a_lost_network_are_named(hub):
    hub.files.clear()
    with pytest.raises(ModelError, match="answered 404"):
        get()
    hub.stop()
    with pytest.raises(ModelError, match=r"no connection.*from a folder"):
        get()


@pytest.mark.parametrize("name", [MODEL.file_name, f"download/{MODEL.remote_name}"])
def test_a_folder_serves_without_a_network(hub, tmp_path, name):
    with pytest.raises(ModelError, match="holds no whole"):
        get(tmp_path)
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_bytes(CONTENT)
    assert get(tmp_path) == CONTENT and not hub.starts


def test_a_fill_model_is_fetched_by_its_name(hub, tmp_path, photo, monkeypatch):
    path, mask = models.lama(tmp_path / "stand-in.onnx"), disc(photo.shape)
    monkeypatch.setitem(catalogue.FILL_MODELS, "lama", model_of(path.read_bytes(), LAMA))
    hub.files[LAMA.repository] = Path(path)
    assert np.array_equal(app.inpaint(photo, mask, model="lama"), app.inpaint(photo, mask, model=path))


def test_calls_without_recognition_download_nothing(hub, photo):
    mask = disc(photo.shape)
    for call in (app.inpaint, app.even_out, app.select_object, app.complete_mask):
        call(photo, mask)
    assert not hub.starts and not models_folder().exists()
