"""Bring models into Lacuna's folder, from the Hugging Face hub or from another folder."""

import contextlib
import http.client
import os
import shutil
import ssl
import urllib.error
import urllib.request
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import BinaryIO

import truststore
from filelock import FileLock, Timeout

from ..engine.runtime.steps import Progress, Steps, scale_progress
from .catalogue import Model, ModelError
from .folder import is_intact, models_folder, partial_path_of, path_of, size_of

HUB = "https://huggingface.co"
CHUNK_SIZE = 1 << 18  # bytes between chances to cancel
DEFAULT_TIMEOUT = 30  # seconds of silence after which the connection counts as lost
LOCK_INTERVAL = 0.2  # seconds between chances to cancel, while another process fetches the same model


def fetch(models: Sequence[Model], source: Path | None = None) -> Steps[None]:
    """Download those of the models that are missing or damaged, or copy them from the folder `source`.

    A download that was cancelled or cut off goes on where it stopped. Raises ModelError with the cause of a failure.
    """
    wanted = [model for model in models if not is_intact(model, path_of(model))]
    total, done = sum(model.size for model in wanted), 0
    for model in wanted:
        try:
            yield from scale_progress(_fetch_one(model, source), done / total, (done + model.size) / total)
        except OSError as error:
            cause = error.strerror or error
            raise ModelError(f"{model.title} cannot be stored in {models_folder()} ({cause}).") from error
        done += model.size


def _fetch_one(model: Model, source: Path | None) -> Steps[None]:
    partial = partial_path_of(model)
    partial.parent.mkdir(parents=True, exist_ok=True)
    lock = FileLock(partial.with_suffix(".lock"), thread_local=False)
    while not lock.is_locked:
        with contextlib.suppress(Timeout):
            lock.acquire(LOCK_INTERVAL)
        yield Progress(0)
    try:
        if is_intact(model, path_of(model)):  # another process has fetched it meanwhile
            return
        _check_room(model, model.size - (0 if source else size_of(partial)))
        yield from _copy(model, source, partial) if source else _download(model, partial)
        if not is_intact(model, partial):
            partial.unlink()
            raise ModelError(
                f"What came from {source or _hub()} is not {model.title}, or is damaged. It was discarded."
            )
        partial.replace(path_of(model))
    finally:
        lock.release()


def _check_room(model: Model, needed: int) -> None:
    """Refuse to fill the disk, since the user's work is kept on it too."""
    if (free := shutil.disk_usage(models_folder()).free) < needed:
        raise ModelError(
            f"The disk is too full for {model.title}: {models_folder()} has {free // 10**6} MB free, "
            f"and {-(-needed // 10**6)} MB are needed."
        )


def _copy(model: Model, source: Path, partial: Path) -> Steps[None]:
    """Copy a model's file from a folder, or from a folder within it as the hub's own tools lay it out."""
    names = {model.file_name, model.remote_name}
    paths = (path for depth in ("", "*/") for name in names for path in source.glob(depth + name))
    if (found := next((path for path in paths if size_of(path) == model.size), None)) is None:
        raise ModelError(f"{source} holds no whole {model.file_name}. It is at {_address(model)}")
    with found.open("rb") as original, partial.open("wb") as file:
        yield from _append(iter(lambda: original.read(CHUNK_SIZE), b""), file, model)


def _download(model: Model, partial: Path) -> Steps[None]:
    if (start := size_of(partial)) >= model.size:
        return
    with _connect(model, start) as response:
        is_resumed = response.status == http.HTTPStatus.PARTIAL_CONTENT
        with partial.open("ab" if is_resumed else "wb") as file:
            yield from _append(_chunks(response), file, model)
    if (size := size_of(partial)) < model.size:
        raise ModelError(
            f"The download of {model.title} was cut off at {size / model.size:.0%}. Try again to resume it."
        )


def _connect(model: Model, start: int) -> http.client.HTTPResponse:
    """Request a model's file from byte `start` onwards. The variables are those of the hub's own client."""
    if os.environ.get("HF_HUB_OFFLINE", "").lower() in ("1", "on", "yes", "true"):
        raise ModelError(f"{model.title} is not on this computer, and HF_HUB_OFFLINE forbids fetching it.")
    request = urllib.request.Request(_address(model), headers={"Range": f"bytes={start}-"} if start else {})
    try:
        # The system's certificates: a bundle's OpenSSL cannot find them, and Windows fetches them on demand.
        certificates = truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        timeout = float(os.environ.get("HF_HUB_DOWNLOAD_TIMEOUT", DEFAULT_TIMEOUT))
        return urllib.request.urlopen(request, timeout=timeout, context=certificates)
    except urllib.error.HTTPError as error:
        error.close()
        cause = f"{_hub()} answered {error.code} {error.reason}"
    except (OSError, http.client.HTTPException) as error:
        cause = f"no connection to {_hub()}: {getattr(error, 'reason', error)}"
    raise ModelError(f"{model.title} cannot be fetched ({cause}). It can also be taken from a folder.")


def _chunks(response: http.client.HTTPResponse) -> Iterator[bytes]:
    """Yield a response's body until it ends, or the connection is lost."""
    with contextlib.suppress(OSError, http.client.HTTPException):
        while chunk := response.read1(CHUNK_SIZE):
            yield chunk


def _append(chunks: Iterator[bytes], file: BinaryIO, model: Model) -> Steps[None]:
    """Write the chunks, but stop once the file is larger than the model. Progress is reported at each per cent."""
    reported = -1
    for chunk in chunks:
        file.write(chunk)
        if file.tell() > model.size:
            return
        if (percent := 100 * file.tell() // model.size) > reported:
            reported = percent
            yield Progress(percent / 100)


def _hub() -> str:
    return (os.environ.get("HF_ENDPOINT") or HUB).rstrip("/")


def _address(model: Model) -> str:
    return f"{_hub()}/{model.repository}/resolve/{model.revision}/{model.remote_name}"
