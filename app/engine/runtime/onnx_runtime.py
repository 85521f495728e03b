"""ONNX Runtime, set up in the same way for every network."""

import functools
import os
from typing import Any

from .workers import core_count

QUIET = 4  # the log level that prints nothing; errors are raised anyway


def onnx_runtime() -> Any:
    """Import ONNX Runtime with its telemetry off. Raises ValueError if it is not installed."""
    os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
    try:
        import onnxruntime
    except ImportError as error:
        raise ValueError("A model needs ONNX Runtime, which is not installed: pip install onnxruntime") from error
    onnxruntime.disable_telemetry_events()
    return onnxruntime


def session_options() -> Any:
    """Return options for a session that uses every core, and leaves them free between runs."""
    options = onnx_runtime().SessionOptions()
    options.intra_op_num_threads, options.log_severity_level = core_count(), QUIET
    options.add_session_config_entry("session.intra_op.allow_spinning", "0")
    return options


def open_session(model: str | bytes, options: Any) -> Any:
    """Return a session on the CPU for an ONNX file's path or content."""
    return onnx_runtime().InferenceSession(model, options, ["CPUExecutionProvider"])


def share_working_memory(options: Any) -> None:
    """Make a session use one arena with the others that do, where each would keep its own at its peak size."""
    _register_arena()
    options.add_session_config_entry("session.use_env_allocators", "1")


@functools.cache
def _register_arena() -> None:
    runtime = onnx_runtime()
    cpu = runtime.OrtMemoryInfo("Cpu", runtime.OrtAllocatorType.ORT_ARENA_ALLOCATOR, 0, runtime.OrtMemType.DEFAULT)
    runtime.create_and_register_allocator(cpu, None)
