"""A SIMD type for kernels: sixteen float32 numbers, called lanes, that are operated on together.

LLVM does not vectorise loops that look up values in a grid, so the kernels use vectors explicitly. LLVM
splits them to suit the processor. Arithmetic accepts both lanes and plain numbers, and `less` returns a mask
with one bit per lane.
"""

import operator
from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

from llvmlite import ir
from numba import extending
from numba.core import cgutils, types
from numba.extending import models, overload, register_model

WIDTH = 16
RUN = 64  # The number of consecutive bytes that `add_runs` and `lower_run` process at once.
Lanes: TypeAlias = Any

# Kernels call an intrinsic without its first argument, `typing`, so the signature is hidden from mypy.
intrinsic: Callable[[Callable[..., Any]], Any] = extending.intrinsic

_INT = ir.IntType(32)
_FLOATS, _INTS = ir.VectorType(ir.FloatType(), WIDTH), ir.VectorType(_INT, WIDTH)
_FLAGS = ("contract", "nsz", "nnan")


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__("psspack_lanes")


_LANES = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _FLOATS)


def _broadcast(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    """Broadcast a number to all lanes. A value that already has lanes is returned unchanged."""
    if kind == _LANES:
        return value
    number = context.cast(builder, value, kind, types.float32)
    first = builder.insert_element(_FLOATS(ir.Undefined), number, _INT(0))
    return builder.shuffle_vector(first, first, _INTS(None))


def _call(builder: Any, name: str, result: Any, *values: Any, **options: Any) -> Any:
    signature = ir.FunctionType(result, [value.type for value in values])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), values, **options)


def _unary(result: Any, emit: Callable[[Any, Any], Any]) -> Any:
    def define(typing: Any, a: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return emit(builder, _broadcast(context, builder, values[0], a))

        return result(a), generate

    return intrinsic(define)


def _binary(result: Any, emit: Callable[[Any, Any, Any], Any]) -> Any:
    def define(typing: Any, a: Any, b: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return emit(
                builder,
                _broadcast(context, builder, values[0], a),
                _broadcast(context, builder, values[1], b),
            )

        return result(a, b), generate

    return intrinsic(define)


def _as_operator(operation: Any, instruction: str) -> None:
    """Overload a Python operator for lanes with an LLVM instruction."""
    compute = _binary(_LANES, lambda builder, a, b: getattr(builder, instruction)(a, b, flags=_FLAGS))

    @overload(operation, jit_options={"forceinline": True})
    def _(a: Any, b: Any) -> Any:
        def implementation(a: Any, b: Any) -> Any:
            return compute(a, b)

        return implementation if _LANES in (a, b) else None


_as_operator(operator.add, "fadd")
_as_operator(operator.sub, "fsub")
_as_operator(operator.mul, "fmul")
_as_operator(operator.truediv, "fdiv")


def _reduction(name: str, *start: Any) -> Any:
    def emit(builder: Any, a: Any) -> Any:
        function = f"llvm.vector.reduce.{name}.v16f32"
        number = _call(builder, function, ir.FloatType(), *start, a, fastmath=("reassoc", *_FLAGS))
        return builder.fpext(number, ir.DoubleType())

    return _unary(types.float64, emit)


def _emit_less(builder: Any, a: Any, b: Any) -> Any:
    return builder.zext(builder.bitcast(builder.fcmp_ordered("<", a, b), ir.IntType(WIDTH)), ir.IntType(64))


splat = _unary(_LANES, lambda builder, a: a)
# `floor` truncates, so it is correct only for numbers that are not negative.
floor = _unary(_LANES, lambda builder, a: builder.sitofp(builder.fptosi(a, _INTS), _FLOATS))
root = _unary(_LANES, lambda builder, a: _call(builder, "llvm.sqrt.v16f32", _FLOATS, a))
minimum = _binary(_LANES, lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))
maximum = _binary(_LANES, lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))
less = _binary(types.int64, _emit_less)
total = _reduction("fadd", ir.FloatType()(0))
least = _reduction("fmin")
greatest = _reduction("fmax")


@intrinsic
def first_lane(typing: Any, bits: Any) -> Any:
    """Return the index of the lowest bit that is set."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.cttz(values[0], ir.IntType(1)(1))

    return types.int64(types.int64), generate


def _row_address(context: Any, builder: Any, blocks: Any, values: Any) -> Any:
    array = context.make_array(blocks)(context, builder, values[0])
    index = builder.add(builder.mul(values[1], builder.extract_value(array.shape, 1)), values[2])
    address = builder.gep(array.data, [builder.mul(index, index.type(WIDTH))])
    return builder.bitcast(address, _FLOATS.as_pointer())


@intrinsic
def load(typing: Any, blocks: Any, block: Any, row: Any) -> Any:
    """Return `blocks[block, row]` of a contiguous (b, r, 16) float32 array as lanes."""
    if blocks.dtype != types.float32 or blocks.ndim != 3 or blocks.layout != "C":
        return None

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_row_address(context, builder, blocks, values), align=4)

    return _LANES(blocks, types.int64, types.int64), generate


@intrinsic
def store(typing: Any, blocks: Any, block: Any, row: Any, lanes: Any) -> Any:
    """Write lanes to `blocks[block, row]` of a contiguous (b, r, 16) float32 array."""
    if blocks.dtype != types.float32 or blocks.ndim != 3 or blocks.layout != "C":
        return None

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[3], _row_address(context, builder, blocks, values), align=4)

    return types.none(blocks, types.int64, types.int64, _LANES), generate


def _extract_lanes(builder: Any, integers: Any) -> Iterator[Any]:
    """Yield each lane as an int64. Going through memory takes fewer instructions than a register."""
    memory = cgutils.alloca_once(builder, _INTS)
    builder.store(integers, memory)
    for lane in range(WIDTH):
        address = builder.gep(builder.bitcast(memory, _INT.as_pointer()), [_INT(lane)])
        # The load is atomic so that LLVM does not turn it back into a read from a register.
        yield builder.sext(builder.load_atomic(address, "monotonic", 4), ir.IntType(64))


@intrinsic
def gather_pairs(typing: Any, values: Any, starts: Any, offsets: Any) -> Any:
    """Gather `values[start + offsets]` and `values[start + offsets + 1]` for each start in a tuple.

    `values` is a flat int16 array. LLVM's own gather is not used because, on processors without a fast gather
    instruction, it recomputes every address for each start.
    """
    if values.dtype != types.int16 or values.ndim != 1 or values.layout != "C":
        return None
    result = types.UniTuple(_LANES, 2 * len(starts))

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(values)(context, builder, arguments[0]).data
        bases = [builder.gep(data, [start]) for start in cgutils.unpack_tuple(builder, arguments[1])]
        pairs, half = [_INTS(ir.Undefined)] * len(bases), _INTS([16] * WIDTH)
        for lane, offset in enumerate(_extract_lanes(builder, builder.fptosi(arguments[2], _INTS))):
            for index, base in enumerate(bases):
                both = builder.load(builder.bitcast(builder.gep(base, [offset]), _INT.as_pointer()), align=2)
                pairs[index] = builder.insert_element(pairs[index], both, _INT(lane))
        halves = [  # This assumes little-endian byte order.
            builder.sitofp(builder.ashr(each, half), _FLOATS)
            for both in pairs
            for each in (builder.shl(both, half), both)
        ]
        return context.make_tuple(builder, result, halves)

    return result(values, types.UniTuple(types.int64, len(starts)), _LANES), generate


@intrinsic
def add_bytes(typing: Any, values: Any, start: Any, amounts: Any) -> Any:
    """Add the lanes, truncated to integers, to 16 entries of a flat uint8 array. The sums wrap around."""
    if values.dtype != types.uint8 or values.ndim != 1 or values.layout != "C":
        return None

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        kind = ir.VectorType(ir.IntType(8), WIDTH)
        address = builder.gep(context.make_array(values)(context, builder, arguments[0]).data, [arguments[1]])
        address = builder.bitcast(address, kind.as_pointer())
        added = builder.trunc(builder.fptosi(arguments[2], _INTS), kind)
        builder.store(builder.add(builder.load(address, align=1), added), address, align=1)

    return types.none(values, types.int64, _LANES), generate


def _run_adder(length: int) -> Any:
    """Make an intrinsic that adds one run of `length` uint8 `values` per lane to `length` uint16 `sums`.

    A lane's run starts at `row * stride + offset`. The total of each four lanes saturates at 255, and the
    sums saturate at 65,535. The intrinsic returns the smallest sum.
    """
    narrow, wide = ir.VectorType(ir.IntType(8), length), ir.VectorType(ir.IntType(16), length)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        sums, data = (
            context.make_array(signature.args[k])(context, builder, arguments[k]).data for k in (0, 1)
        )
        strides = builder.insert_element(_INTS(ir.Undefined), arguments[3], _INT(0))
        starts = builder.mul(
            builder.fptosi(arguments[2], _INTS), builder.shuffle_vector(strides, strides, _INTS(None))
        )
        starts = builder.add(starts, builder.fptosi(arguments[4], _INTS))
        added = wide(None)
        for first in range(0, WIDTH, 4):
            four = narrow(None)
            for lane in range(first, first + 4):
                start = builder.zext(builder.extract_element(starts, _INT(lane)), ir.IntType(64))
                run = builder.load(builder.bitcast(builder.gep(data, [start]), narrow.as_pointer()), align=1)
                four = _call(builder, f"llvm.uadd.sat.v{length}i8", narrow, four, run)
            added = builder.add(added, builder.zext(four, wide))
        kept = builder.bitcast(sums, wide.as_pointer())
        added = _call(builder, f"llvm.uadd.sat.v{length}i16", wide, builder.load(kept, align=2), added)
        builder.store(added, kept, align=2)
        lowest = _call(builder, f"llvm.vector.reduce.umin.v{length}i16", ir.IntType(16), added)
        return builder.zext(lowest, ir.IntType(64))

    def define(typing: Any, sums: Any, values: Any, rows: Any, stride: Any, offsets: Any) -> Any:
        if (sums, values) != (types.uint16[::1], types.uint8[::1]):
            return None
        return types.int64(sums, values, _LANES, types.int32, _LANES), generate

    return intrinsic(define)


add_runs, add_half_runs = _run_adder(RUN), _run_adder(RUN // 2)


@intrinsic
def lane_numbers(typing: Any) -> Any:
    """Return the lanes 0, 1, ..., 15."""
    return _LANES(), lambda context, builder, signature, arguments: _FLOATS(list(map(float, range(WIDTH))))


@intrinsic
def lower_run(typing: Any, values: Any, target: Any, source: Any, extra: Any) -> Any:
    """Cap each of the RUN uint8 `values` at `target` at its counterpart at `source` plus `extra`."""
    if values.dtype != types.uint8 or values.ndim != 1 or values.layout != "C":
        return None

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        kind = ir.VectorType(ir.IntType(8), RUN)
        data = context.make_array(values)(context, builder, arguments[0]).data
        mine, theirs = (builder.bitcast(builder.gep(data, [at]), kind.as_pointer()) for at in arguments[1:3])
        extras = builder.insert_element(kind(ir.Undefined), arguments[3], _INT(0))
        offered = builder.add(
            builder.load(theirs, align=1),
            builder.shuffle_vector(extras, extras, ir.VectorType(_INT, RUN)(None)),
        )
        builder.store(
            _call(builder, f"llvm.umin.v{RUN}i8", kind, builder.load(mine, align=1), offered), mine, align=1
        )

    return types.none(values, types.int64, types.int64, types.uint8), generate
