"""Turns any error into a sentence. The unexpected ones also go to a log file."""

import contextlib
import tempfile
import traceback
from datetime import datetime
from pathlib import Path

import platformdirs


def is_out_of_memory(error: BaseException) -> bool:
    return isinstance(error, MemoryError) or "Insufficient memory" in str(error)  # as OpenCV says it


def _is_refusal(error: ValueError) -> bool:
    """It comes from a `raise`. One from NumPy's arithmetic is a fault of ours."""
    frames = traceback.extract_tb(error.__traceback__)
    return not frames or (frames[-1].line or "raise").startswith("raise")


def explain(error: BaseException) -> str:
    if is_out_of_memory(error):
        return "There is not enough memory for this. Nothing was changed."
    if isinstance(error, OSError) and error.filename and error.strerror:
        return f"{error.filename}: {error.strerror}"
    if isinstance(error, ValueError):
        if not _is_refusal(error):
            record(error)
        return " ".join(str(error).split())
    return f"Something went wrong ({type(error).__name__}), and nothing was changed. {record(error)}"


def record(error: BaseException) -> str:
    """Write it to the log, and say where that is."""
    report = f"{datetime.now():%Y-%m-%d %H:%M:%S}\n{''.join(traceback.format_exception(error))}\n"
    path = Path(platformdirs.user_log_dir("lacuna", appauthor=False)) / "lacuna.log"
    with contextlib.suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("a", encoding="utf-8") as log:
            log.write(report)
        return f"The details are in {path}"
    with (
        contextlib.suppress(OSError),
        tempfile.NamedTemporaryFile("w", encoding="utf-8", prefix="lacuna-", suffix=".log", delete=False) as spare,
    ):
        spare.write(report)
        return f"The details are in {spare.name}"
    return str(error)
