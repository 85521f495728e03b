"""Error messages for the user, and a log file for unexpected errors."""

import contextlib
import tempfile
import traceback
from datetime import datetime
from pathlib import Path

import platformdirs


def is_out_of_memory(error: BaseException) -> bool:
    """Return whether the error is a failed allocation, in Python or in OpenCV."""
    return isinstance(error, MemoryError) or "Insufficient memory" in str(error)  # OpenCV's wording


def _is_deliberate(error: ValueError) -> bool:
    """Return whether the error came from a `raise` statement. One from inside NumPy's arithmetic indicates a bug."""
    frames = traceback.extract_tb(error.__traceback__)
    return not frames or (frames[-1].line or "raise").startswith("raise")


def explain(error: BaseException) -> str:
    """Return a one-line message for the user. Unexpected errors are also written to the log."""
    if is_out_of_memory(error):
        return "There is not enough memory for this. Nothing was changed."
    if isinstance(error, OSError) and error.filename and error.strerror:
        return f"{error.filename}: {error.strerror}"
    if isinstance(error, ValueError):
        if not _is_deliberate(error):
            record(error)
        return " ".join(str(error).split())
    return f"Something went wrong ({type(error).__name__}), and nothing was changed. {record(error)}"


def record(error: BaseException) -> str:
    """Log the traceback, and return a sentence that says where.

    Fall back to a temporary file. If that fails too, return the error's own text.
    """
    report = f"{datetime.now():%Y-%m-%d %H:%M:%S}\n{''.join(traceback.format_exception(error))}\n"
    path = Path(platformdirs.user_log_dir("lacuna", appauthor=False)) / "lacuna.log"
    with contextlib.suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("a", encoding="utf-8") as log:
            log.write(report)
        return f"The details are in {path}"
    with (
        contextlib.suppress(OSError),
        tempfile.NamedTemporaryFile("w", encoding="utf-8", prefix="lacuna-", suffix=".log", delete=False) as fallback,
    ):
        fallback.write(report)
        return f"The details are in {fallback.name}"
    return str(error)
