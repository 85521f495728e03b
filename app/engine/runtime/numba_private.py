"""Every use of numba's private API. Check this file before raising the cap on numba in pyproject.toml."""

import contextlib
import hashlib
import pickle
import uuid
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from numba.core import cgutils, serialize
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult

PRIVATE_OPTIONS = {
    "_nrt": False,  # no reference counting, and so no allocation
    "no_cfunc_wrapper": True,
    "no_rewrites": True,  # rewrites only help whole-array expressions, and take 4% of the compile time
}


class _FileCache(NullCache):
    """Keeps a function's machine code in one file for each signature. A damaged file is compiled again.

    Numba's own cache names its files by the source's absolute path and by the processor, so they could not be shipped.
    """

    def __init__(self, function: Callable[..., Any], read_from: Sequence[Path], write_to: Path | None) -> None:
        self._function, self._read_from, self._write_to = function, read_from, write_to

    def load_overload(self, signature: Any, context: Any) -> Any:
        # Numba's cache would first import all that numba can compile, which takes longer than a fill.
        for folder in self._read_from:
            with contextlib.suppress(Exception):  # unpickling can raise anything
                stored = pickle.loads((folder / self._file_name(signature)).read_bytes())
                return CompileResult._rebuild(context, *stored)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if self._write_to is None or compiled.library.has_dynamic_globals:  # those are addresses in this process
            return
        temporary = self._write_to / f"{uuid.uuid4().hex}.part"
        with contextlib.suppress(OSError):  # the disk may be full
            try:
                temporary.write_bytes(serialize.dumps(compiled._reduce()))
                temporary.replace(self._write_to / self._file_name(signature))
            finally:
                temporary.unlink(missing_ok=True)

    def _file_name(self, signature: Any) -> str:
        digest = hashlib.sha256(f"{self._function.__module__} {self._function.__qualname__} {signature}".encode())
        return f"{self._function.__name__}-{digest.hexdigest()[:16]}.nbc"


def enable_cache(dispatcher: Any, read_from: Sequence[Path], write_to: Path | None) -> None:
    """Make a jitted function look for its machine code in some folders, in turn, and store new code in one."""
    dispatcher._cache = _FileCache(dispatcher.py_func, read_from, write_to)


class IntrinsicCall:
    """The four arguments that numba passes to an intrinsic's code generator, with helpers that emit LLVM IR."""

    def __init__(self, context: Any, builder: Any, signature: Any, arguments: Sequence[Any]) -> None:
        self._context, self._signature = context, signature
        self.builder, self.arguments = builder, arguments

    def data(self, position: int) -> Any:
        """Return the pointer to the first element of the array argument at `position`."""
        return self._array(position).data

    def shape(self, position: int) -> list[Any]:
        """Return the lengths of the axes of the array argument at `position`."""
        return cgutils.unpack_tuple(self.builder, self._array(position).shape)

    def check_range(self, start: Any, length: Any, limit: Any) -> None:
        """With NUMBA_BOUNDSCHECK, raise IndexError unless `length` indices from `start` are all below `limit`."""
        if self._context.enable_boundscheck:
            for index in (start, self.builder.sub(self.builder.add(start, length), length.type(1))):
                cgutils.do_boundscheck(self._context, self.builder, index, limit)

    def variable(self, initial: Any) -> Any:
        """Return a pointer to a new local variable."""
        return cgutils.alloca_once_value(self.builder, initial)

    @contextlib.contextmanager
    def loop(self, stop: Any, step: int = 1) -> Iterator[Any]:
        """Emit the block as the body of `for index in range(0, stop, step)`, and yield the index."""
        with cgutils.for_range_slice(self.builder, stop.type(0), stop, stop.type(step)) as (index, _):
            yield index

    def returned_tuple(self, values: Sequence[Any]) -> Any:
        """Return `values` packed as the intrinsic's tuple result."""
        return self._context.make_tuple(self.builder, self._signature.return_type, values)

    def returned_none(self) -> Any:
        """Return the result of an intrinsic that returns None."""
        return self._context.get_dummy_value()

    def _array(self, position: int) -> Any:
        array_type = self._context.make_array(self._signature.args[position])
        return array_type(self._context, self.builder, self.arguments[position])
