"""Eight numbers at a time, for compiled loops over short rows.

The compiler vectorises a loop by itself only behind checks and with a scalar tail, and over a few
dozen numbers those cost more than the work. In compiled code,

    for at in blocks(columns):
        total[row, at] += rate * larger(values[at], 0.0)

works on `LANES` neighbours of the last axis at once. Arrays must be contiguous floats, with rows
`padded` to whole blocks, and no index beside a block may be negative.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numba.core.cgutils
import numba.core.imputils
import numba.extending
import numpy as np
from llvmlite import ir

from footing.compiled.pipeline import PieceCompiler

LANES = 8

_numba: Any = numba  # its type stubs leave out most of what is used here
_types, _extending, _cgutils = _numba.types, _numba.extending, _numba.core.cgutils
_VECTOR, _INDEX, _LANE = ir.VectorType(ir.DoubleType(), LANES), ir.IntType(64), ir.IntType(32)
_OPTIONS = {"_nrt": False, "forceinline": True, "pipeline_class": PieceCompiler}
_INLINE = {"jit_options": _OPTIONS, "strict": False}


def padded(count: int) -> int:
    """The least whole number of blocks that holds `count`, in lanes."""
    return -(-count // LANES) * LANES


def aligned_zeros(*shape: int) -> np.ndarray:
    """Zeros whose blocks do not straddle the processor's cache lines."""
    size = math.prod(shape)
    spare = np.zeros(size + LANES)
    first = -spare.ctypes.data // spare.itemsize % LANES
    return spare[first : first + size].reshape(shape)


def in_lanes(values: np.ndarray) -> np.ndarray:
    """A copy whose rows are filled up to whole blocks with zeros."""
    copy = aligned_zeros(*values.shape[:-1], padded(values.shape[-1]))
    copy[..., : values.shape[-1]] = values
    return copy


def _new_type(name: str, base: Any, held_as: ir.Type, *details: Any) -> Any:
    kind = type(name, (base,), {"__module__": __name__})
    globals()[name] = kind  # Numba's cache pickles types by name
    _extending.register_model(kind)(lambda *of: _extending.models.PrimitiveModel(*of, held_as))
    return kind(name, *details)


_values = _new_type("_Values", _types.Type, _VECTOR)
_block = _new_type("_Block", _types.Type, _INDEX)  # its first column
_blocks = _new_type("_Blocks", _types.SimpleIteratorType, ir.PointerType(_INDEX), _block)


def _pick(builder: Any, one: Any, other: Any, lanes: Any) -> Any:
    return builder.shuffle_vector(one, other, ir.VectorType(_LANE, LANES)(list(lanes)))


def _vectors(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    """The arguments, with each plain number repeated in every lane."""
    vectors = []
    for kind, value in zip(signature.args, arguments, strict=True):
        if kind != _values:
            number = context.cast(builder, value, kind, _types.float64)
            first = builder.insert_element(_VECTOR(None), number, _LANE(0))
            value = _pick(builder, first, first, [0] * LANES)
        vectors.append(value)
    return vectors


def _of_two(build: Callable[[Any, Any, Any], Any]) -> Any:
    """An operation on two sets of lanes, either of which may be a plain number."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return build(builder, *_vectors(context, builder, signature, arguments))

    return _extending.intrinsic(lambda typing, one, other: (_values(one, other), generate))


def _arithmetic(name: str, instruction: str) -> None:
    operation = _of_two(
        lambda builder, *two: getattr(builder, instruction)(*two, flags=["contract"])
    )

    def choose(one: Any, other: Any) -> Any:
        return (lambda one, other: operation(one, other)) if _values in (one, other) else None

    for function in (getattr(operator, name), getattr(operator, f"i{name}")):
        _extending.overload(function, **_INLINE)(choose)


for _names in (("add", "fadd"), ("sub", "fsub"), ("mul", "fmul"), ("truediv", "fdiv")):
    _arithmetic(*_names)

larger = _of_two(lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))
smaller = _of_two(lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))
# The first, with 0 wherever it is below the second.
zero_below = _of_two(
    lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), _VECTOR(None), a)
)
# The second moved up a lane, with the last lane of the first, the block before it, moved in.
shifted = _of_two(lambda builder, a, b: _pick(builder, a, b, range(LANES - 1, 2 * LANES - 1)))


def _over_lanes(combine: Callable[[Any, Any, Any], Any]) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector, width = arguments[0], LANES
        while width := width // 2:
            turned = _pick(builder, vector, vector, range(width, width + LANES))
            vector = combine(builder, vector, turned)
        return builder.extract_element(vector, _LANE(0))

    return _extending.intrinsic(lambda typing, values: (_types.float64(_values), generate))


total_of = _over_lanes(lambda builder, a, b: builder.fadd(a, b))
largest_of = _over_lanes(
    lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b)
)


@_extending.intrinsic
def zeros(typing: Any) -> Any:
    return _values(), lambda *_: _VECTOR(None)


@_extending.intrinsic
def blocks(typing: Any, columns: Any) -> Any:
    """The blocks of a row, in order."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        both = _cgutils.alloca_once(
            builder, ir.ArrayType(_INDEX, 2)
        )  # the next column, and the end
        counter = _cgutils.gep_inbounds(builder, both, 0, 0)
        builder.store(_INDEX(0), counter)
        builder.store(arguments[0], builder.gep(counter, [_LANE(1)]))
        return counter

    return _blocks(_types.int64), generate


@_extending.lower_builtin("iternext", type(_blocks))
@_numba.core.imputils.iternext_impl(_numba.core.imputils.RefType.UNTRACKED)
def _next_block(context: Any, builder: Any, signature: Any, arguments: Any, result: Any) -> None:
    column, end = (builder.load(builder.gep(arguments[0], [_LANE(n)])) for n in range(2))
    result.set_valid(builder.icmp_signed("<", column, end))
    result.yield_(column)
    builder.store(builder.add(column, _INDEX(LANES)), arguments[0])


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    kind, index = signature.args[:2]
    array = context.make_array(kind)(context, builder, arguments[0])
    indices = [arguments[1]] if index == _block else _cgutils.unpack_tuple(builder, arguments[1])
    for axis, row in enumerate(indices[:-1]):
        indices[axis] = context.cast(builder, row, index[axis], _types.int64)
    first = _cgutils.get_item_pointer(context, builder, kind, array, indices)
    return builder.bitcast(first, ir.PointerType(_VECTOR))


@_extending.intrinsic
def _load(typing: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=8)

    return _values(array, index), generate


@_extending.intrinsic
def _store(typing: Any, array: Any, index: Any, values: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=8)
        return context.get_dummy_value()

    return _types.none(array, index, _values), generate


def _names_a_block(array: Any, index: Any) -> bool:
    indices = tuple(index) if isinstance(index, _types.BaseTuple) else (index,)
    return indices[-1:] == (_block,) and array == _types.Array(_types.float64, len(indices), "C")


@_extending.overload(operator.getitem, **_INLINE)
def _get(array: Any, index: Any) -> Any:
    return (lambda array, index: _load(array, index)) if _names_a_block(array, index) else None


@_extending.overload(operator.setitem, **_INLINE)
def _set(array: Any, index: Any, values: Any) -> Any:
    if _names_a_block(array, index):
        return lambda array, index, values: _store(array, index, values)
    return None
