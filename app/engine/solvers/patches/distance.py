"""The weighted sum of squared differences between two patches, in integer vector instructions.

Every patch-based method spends most of its time here. LLVM does not vectorise loops as short as a
patch's row, so the loop is written in its portable vector types, which it lowers to SSE, AVX or NEON.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from ...pictures.tones import CHANNELS
from ...runtime.numba_private import IntrinsicCall

CHUNK = 8  # pixels per vector: 32 bytes, one AVX2 register
_VECTOR_LENGTH = CHUNK * CHANNELS  # elements per vector
_INT, _FLOAT = ir.IntType(32), ir.FloatType()
_PATCH = types.Array(types.int16, 3, "C")


def _load(builder: Any, pointer: Any, index: Any, bits: int, count: int = _VECTOR_LENGTH) -> Any:
    """Emit an unaligned load of `count` integers of this many bits, from `pointer[index]` on."""
    vector = ir.VectorType(ir.IntType(bits), count)
    return builder.load(builder.bitcast(builder.gep(pointer, [index]), vector.as_pointer()), align=1)


def _add_parts(builder: Any, vector: Any, first: range, second: range) -> Any:
    """Emit the element-wise sum of two selections of a vector's elements."""
    parts = [
        builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(_INT, len(part)), list(part)))
        for part in (first, second)
    ]
    return builder.fadd(*parts) if vector.type.element == _FLOAT else builder.add(*parts)


def _fold(builder: Any, vector: Any, length: int) -> Any:
    """Add a vector's halves together until `length` elements are left."""
    while (count := vector.type.count) > length:
        vector = _add_parts(builder, vector, range(count // 2), range(count // 2, count))
    return vector


def _as_floats(builder: Any, vector: Any) -> Any:
    return builder.sitofp(vector, ir.VectorType(_FLOAT, vector.type.count))


def _compare(call: IntrinsicCall) -> tuple[Any, Any]:
    """Emit the comparison loop, and return two integer vectors: partial sums of w·d², and Σ w·d per channel.

    LLVM drops whichever is not used.
    """
    builder, (top, left) = call.builder, call.arguments[1:3]
    source, target, weight = call.data(0), call.data(3), call.data(4)
    (height, width, _), (rows, columns, _) = call.shape(0), call.shape(3)
    call.check_range(top, rows, height)
    call.check_range(left, columns, width)
    shorts, wide = ir.VectorType(ir.IntType(16), _VECTOR_LENGTH), ir.VectorType(_INT, _VECTOR_LENGTH)
    squares, sums = (call.variable(ir.Constant(ir.VectorType(_INT, _VECTOR_LENGTH // 2), None)) for _ in range(2))

    def element(row: Any, row_length: Any, column: Any) -> Any:
        return builder.mul(builder.add(builder.mul(row, row_length), column), row.type(CHANNELS))

    with call.loop(columns, CHUNK) as column, call.loop(rows) as row:
        query_index = element(row, columns, column)
        source_index = element(builder.add(top, row), width, builder.add(left, column))
        pixels = builder.zext(_load(builder, source, source_index, 8), shorts)
        difference = builder.sub(pixels, _load(builder, target, query_index, 16))
        weighted = builder.sext(builder.mul(difference, _load(builder, weight, query_index, 16)), wide)
        products = builder.mul(weighted, builder.sext(difference, wide))
        # Adding even to odd products is the pattern that x86 does in one pmaddwd.
        pairs = _add_parts(builder, products, range(0, _VECTOR_LENGTH, 2), range(1, _VECTOR_LENGTH, 2))
        builder.store(builder.add(builder.load(squares), pairs), squares)
        builder.store(builder.add(builder.load(sums), _fold(builder, weighted, _VECTOR_LENGTH // 2)), sums)
    return builder.load(squares), _fold(builder, builder.load(sums), CHANNELS)


def _is_byte_picture(picture: Any) -> bool:
    return (picture.dtype, picture.ndim, picture.layout) == (types.uint8, 3, "C")


def _code_generator(generate: Callable[[IntrinsicCall], Any]) -> Callable[..., Any]:
    """Adapt `generate` to the signature that numba expects of an intrinsic's code generator."""
    return lambda *parts: generate(IntrinsicCall(*parts))


def _total(builder: Any, vector: Any) -> Any:
    """Emit the sum of a vector's elements."""
    return builder.extract_element(_fold(builder, vector, 1), _INT(0))


@intrinsic
def squared_error(typing_context: Any, picture: Any, top: Any, left: Any, values: Any, weights: Any) -> Any:
    """Return Σ w·d²: `weighted_error` with no bias tolerance, in half the time."""

    def generate(call: IntrinsicCall) -> Any:
        squares, _ = _compare(call)
        return _total(call.builder, _as_floats(call.builder, squares))

    signature = types.float32(picture, types.intp, types.intp, _PATCH, _PATCH)
    return (signature, _code_generator(generate)) if _is_byte_picture(picture) else None


@intrinsic
def weighted_error(
    typing_context: Any, picture: Any, top: Any, left: Any, values: Any, weights: Any, bias_tolerance: Any
) -> Any:
    """Return Σ w·d² − bias_tolerance · Σ over the colour channels of (Σ w·d)².

    Here d is the patch of `picture` at (top, left) minus `values`. `picture` is H×W×4 uint8. `values` and `weights` are
    rows×columns×4 int16, with a multiple of CHUNK columns and weights up to 127. A bias tolerance of 1/Σw disregards a
    uniform difference in colour.
    """

    def generate(call: IntrinsicCall) -> Any:
        builder = call.builder
        squares, channel_sums = (_as_floats(builder, sums) for sums in _compare(call))
        colour_bias = builder.insert_element(builder.fmul(channel_sums, channel_sums), _FLOAT(0), _INT(CHANNELS - 1))
        return builder.fsub(_total(builder, squares), builder.fmul(call.arguments[5], _total(builder, colour_bias)))

    signature = types.float32(picture, types.intp, types.intp, _PATCH, _PATCH, types.float32)
    return (signature, _code_generator(generate)) if _is_byte_picture(picture) else None


@intrinsic
def weighted_difference(typing_context: Any, picture: Any, top: Any, left: Any, values: Any, weights: Any) -> Any:
    """Return Σ w·d for red, green and blue. The arguments are those of `weighted_error`."""

    def generate(call: IntrinsicCall) -> Any:
        _, channel_sums = _compare(call)
        return call.returned_tuple([call.builder.extract_element(channel_sums, _INT(channel)) for channel in range(3)])

    signature = types.UniTuple(types.int32, 3)(picture, types.intp, types.intp, _PATCH, _PATCH)
    return (signature, _code_generator(generate)) if _is_byte_picture(picture) else None


@intrinsic
def set_query_pixel(typing_context: Any, values: Any, weights: Any, pixel: Any, weight: Any) -> Any:
    """Set `values[:] = pixel` and `weights[:] = weight` as vectors; numba would move the channels one by one."""

    def generate(call: IntrinsicCall) -> Any:
        builder, (values, weights, pixel) = call.builder, map(call.data, range(3))
        shorts = ir.VectorType(ir.IntType(16), CHANNELS)
        rgba = builder.zext(_load(builder, pixel, _INT(0), 8, CHANNELS), shorts)
        first = builder.insert_element(shorts(None), call.arguments[3], _INT(0))
        repeated = builder.shuffle_vector(first, first, ir.VectorType(_INT, CHANNELS)(None))
        for vector, pointer in ((rgba, values), (repeated, weights)):
            builder.store(vector, builder.bitcast(pointer, shorts.as_pointer()), align=1)
        return call.returned_none()

    shorts = types.Array(types.int16, 1, "C")
    return types.none(shorts, shorts, types.Array(types.uint8, 1, "C", readonly=True), types.int16), _code_generator(
        generate
    )
