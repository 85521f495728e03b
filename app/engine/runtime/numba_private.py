"""Every use of numba's private API. Check this file before raising the cap on numba in pyproject.toml."""

import contextlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numba
from numba.core import cgutils
from numba.core.caching import FunctionCache

PRIVATE_OPTIONS = {
    "_nrt": False,  # no reference counting, and so no allocation
    "no_cfunc_wrapper": True,
    "no_rewrites": True,  # rewrites only help whole-array expressions, and take 4% of the compile time
}


class _TolerantCache(FunctionCache):
    """A disk cache that recompiles a damaged entry, and ignores a failed write."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            # The base method first imports all that numba could compile, SciPy too, which takes longer than a fill.
            return self._load_overload(signature, context)
        except Exception:  # unpickling can raise anything
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with contextlib.suppress(Exception):
            super().save_overload(signature, compiled)


def enable_cache(dispatcher: Any, folder: Path) -> None:
    """Cache a jitted function's machine code in `folder`, without changing where the host program caches its own."""
    host_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)  # read once, as the cache is made
    try:
        dispatcher._cache = _TolerantCache(dispatcher.py_func)
    finally:
        numba.config.CACHE_DIR = host_folder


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
