import os
import sys

import platformdirs
import pytest
from hypothesis import HealthCheck, settings
from skimage import data

from app.engine.runtime.steps import run_to_end
from app.models.catalogue import RECOGNITION_MODELS, ModelError
from app.models.fetching import fetch
from tests.hub import Hub

if sys.platform != "win32":  # where that platform has no fonts
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


if sys.platform == "win32":  # where it would move with the other folders
    os.environ.setdefault("NUMBA_CACHE_DIR", platformdirs.user_cache_dir("lacuna", appauthor=False))


@pytest.fixture(autouse=True)
def own_folders(tmp_path_factory, monkeypatch):
    """No test touches the user's settings, logs, kept work or models, or the network. The kernel cache is shared."""
    monkeypatch.delenv("LACUNA_MODELS", raising=False)
    monkeypatch.setenv("HF_HUB_OFFLINE", "1")
    home = tmp_path_factory.mktemp("home")
    for kind in ("config", "data", "log"):
        monkeypatch.setattr(platformdirs, f"user_{kind}_dir", lambda *_, kind=kind, **__: str(home / kind))
    for name in ("CONFIG", "DATA", "STATE"):
        monkeypatch.setenv(f"XDG_{name}_HOME", str(home / name))
    for name in ("APPDATA", "LOCAL_APPDATA"):
        monkeypatch.setenv(f"WIN_PD_OVERRIDE_{name}", str(home / name))
    return home


@pytest.fixture
def photo():
    """A cat, 200×150."""
    return data.chelsea()[::2, :400:2].copy()


@pytest.fixture(scope="session")
def fetched_models():
    """The folder of the real recognition models. They are downloaded once, and without a network their tests skip."""
    folder = os.environ.get("LACUNA_MODELS") or str(platformdirs.user_cache_path("lacuna-test-models"))
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("LACUNA_MODELS", folder)
        try:
            run_to_end(fetch(RECOGNITION_MODELS))
        except ModelError as error:
            pytest.skip(str(error))
    return folder


@pytest.fixture
def recognition(fetched_models, own_folders, monkeypatch):
    """Installs the real recognition models for one test."""
    monkeypatch.setenv("LACUNA_MODELS", fetched_models)


@pytest.fixture
def hub(own_folders, monkeypatch):
    hub = Hub()
    monkeypatch.delenv("HF_HUB_OFFLINE")
    monkeypatch.setenv("HF_ENDPOINT", f"http://127.0.0.1:{hub.server_port}")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    yield hub
    hub.stop()
