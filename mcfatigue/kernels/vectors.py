"""Eight float32 or int32 numbers as one value, for loops that Numba would not vectorise.

These are LLVM's own vectors, so they compile for any processor, whatever the width of its own. An
index is that of the first of eight neighbours along an array's last axis, and is checked only
with NUMBA_BOUNDSCHECK=1.

As with `compiler.inline`, a change here does not renew the cache of another file's kernels.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 8
Vector = Any

_INT = ir.IntType(32)


class _VectorType(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Vector({dtype})")


_FLOATS, _INTS = _VectorType(types.float32), _VectorType(types.int32)


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _VectorType) -> None:
        lane = manager.lookup(kind.dtype).get_value_type()
        super().__init__(manager, kind, ir.VectorType(lane, LANES))


def _define_operator(function: Callable[..., Any], names: dict[_VectorType, str]) -> None:
    type_callable(function)(lambda _: lambda a, b: a if a == b and a in names else None)
    lower_builtin(function, _VectorType, _VectorType)(
        lambda _, builder, signature, both: getattr(builder, names[signature.args[0]])(*both)
    )


_define_operator(operator.add, {_FLOATS: "fadd", _INTS: "add"})
_define_operator(operator.sub, {_FLOATS: "fsub"})
_define_operator(operator.mul, {_FLOATS: "fmul"})
_define_operator(operator.truediv, {_FLOATS: "fdiv"})


def _instruction(result: Callable[..., Any]) -> Callable[[Callable[..., Any]], Any]:
    """For build(context, builder, argument types, *arguments), whose type is result(*types)."""

    def define(build: Callable[..., Any]) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            values = cgutils.unpack_tuple(builder, arguments[0])
            return build(context, builder, signature.args[0].types, *values)

        def typed(_: Any, *kinds: Any) -> Any:
            kinds = tuple(map(types.unliteral, kinds))
            return result(*kinds)(types.StarArgTuple.from_types(kinds)), emit

        typed.__name__, typed.__doc__ = build.__name__, build.__doc__
        return intrinsic(typed)

    return define


def _pointer(context: Any, builder: Any, kinds: Any, array: Any, index: Any, width: int) -> Any:
    """To `width` neighbours. `kinds` are the types of the array and of each part of the index."""
    kind, held = kinds[0], context.make_array(kinds[0])(context, builder, array)
    assert kind.layout == "C"
    assert kind.ndim == len(index)
    index = [context.cast(builder, *one, types.intp) for one in zip(index, kinds[1:], strict=False)]
    if context.enable_boundscheck:
        last = [*index[:-1], builder.add(index[-1], index[-1].type(width - 1))]
        cgutils.get_item_pointer(context, builder, kind, held, last, boundscheck=True)
    first = cgutils.get_item_pointer(
        context, builder, kind, held, index, boundscheck=context.enable_boundscheck
    )
    lanes = ir.VectorType(context.get_data_type(kind.dtype), width)
    return builder.bitcast(first, lanes.as_pointer())


def _shuffled(builder: Any, a: Any, b: Any, lanes: Any) -> Any:
    return builder.shuffle_vector(a, b, ir.VectorType(_INT, len(lanes))(list(map(_INT, lanes))))


@_instruction(lambda array, *_: _VectorType(array.dtype))
def load(context: Any, builder: Any, kinds: Any, array: Any, *index: Any) -> Vector:
    """load(array, *index)"""
    return builder.load(_pointer(context, builder, kinds, array, index, LANES), align=4)


@_instruction(lambda *_: types.none)
def store(context: Any, builder: Any, kinds: Any, vector: Any, array: Any, *index: Any) -> Any:
    """store(vector, array, *index)"""
    builder.store(vector, _pointer(context, builder, kinds[1:], array, index, LANES), align=4)
    return context.get_dummy_value()


@_instruction(lambda number: _INTS if isinstance(number, types.Integer) else _FLOATS)
def spread(context: Any, builder: Any, kinds: Any, number: Any) -> Vector:
    """The number in every lane."""
    dtype = types.int32 if isinstance(kinds[0], types.Integer) else types.float32
    number = context.cast(builder, number, kinds[0], dtype)
    one = builder.insert_element(ir.VectorType(number.type, LANES)(None), number, _INT(0))
    return _shuffled(builder, one, one, [0] * LANES)


@_instruction(lambda _: _FLOATS)
def as_floats(context: Any, builder: Any, kinds: Any, vector: Any) -> Vector:
    return builder.sitofp(vector, context.get_value_type(_FLOATS))


@_instruction(lambda vector: vector)
def backwards(context: Any, builder: Any, kinds: Any, vector: Any) -> Vector:
    return _shuffled(builder, vector, vector, range(LANES)[::-1])


@_instruction(lambda _: _INTS)
def truncated(context: Any, builder: Any, kinds: Any, vector: Any) -> Vector:
    return builder.fptosi(vector, context.get_value_type(_INTS))


@_instruction(lambda *_: _FLOATS)
def if_less(context: Any, builder: Any, kinds: Any, a: Any, b: Any, then: Any, other: Any) -> Any:
    """In each lane: `then` if a < b, and else `other`."""
    return builder.select(builder.fcmp_ordered("<", a, b), then, other)


@_instruction(lambda *_: types.int64)
def less_bits(context: Any, builder: Any, kinds: Any, a: Any, b: Any) -> Any:
    """A bit for each lane, from the lowest: whether a < b."""
    bits = builder.bitcast(builder.fcmp_ordered("<", a, b), ir.IntType(LANES))
    return builder.zext(bits, ir.IntType(64))


@_instruction(lambda *_: types.int64)
def count_bits(context: Any, builder: Any, kinds: Any, number: Any) -> Any:
    return builder.ctpop(context.cast(builder, number, kinds[0], types.int64))


@_instruction(lambda *_: _FLOATS)
def times_plus(context: Any, builder: Any, kinds: Any, a: Any, b: Any, c: Any) -> Vector:
    """a·b + c, with one rounding where the processor has that."""
    kind, name = ir.FunctionType(a.type, [a.type] * 3), f"llvm.fmuladd.v{LANES}f32"
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [a, b, c])


def _eight_runs(context: Any, builder: Any, kinds: Any, given: Any, width: int) -> list[Any]:
    """For x, firsts and i: pointers to `width` neighbours in x, at each of firsts[i : i + 8]."""
    x, firsts, i = given
    listed = builder.bitcast(
        _pointer(context, builder, kinds[1:], firsts, [i], LANES), _INT.as_pointer()
    )
    places = (builder.load(builder.gep(listed, [_INT(lane)])) for lane in range(LANES))
    return [_pointer(context, builder, (kinds[0], types.uint32), x, [at], width) for at in places]


@_instruction(lambda *_: types.UniTuple(_FLOATS, 2))
def pairs_at(context: Any, builder: Any, kinds: Any, *given: Any) -> Any:
    """pairs_at(x, firsts, i) is x[k] and x[k + 1], for k = firsts[i : i + 8]."""
    pointers, whole = _eight_runs(context, builder, kinds, given, 2), ir.DoubleType()
    halves = []
    for lanes in ((0, 1, 4, 5), (2, 3, 6, 7)):
        half = ir.VectorType(whole, len(lanes))(None)
        for place, lane in enumerate(lanes):
            pair = builder.load(builder.bitcast(pointers[lane], whole.as_pointer()), align=4)
            half = builder.insert_element(half, pair, _INT(place))
        halves.append(builder.bitcast(half, context.get_value_type(_FLOATS)))
    picks = ([k + lane for lane in (0, 2, 8, 10, 4, 6, 12, 14)] for k in range(2))
    found = [_shuffled(builder, halves[0], halves[1], one) for one in picks]
    return context.make_tuple(builder, types.UniTuple(_FLOATS, 2), found)


@_instruction(lambda *_: types.UniTuple(_FLOATS, LANES))
def windows_at(context: Any, builder: Any, kinds: Any, *given: Any) -> Any:
    """The same up to x[k + 7]. Each window is read in two halves, which are then transposed."""
    four = ir.VectorType(ir.FloatType(), 4).as_pointer()
    windows = [builder.bitcast(one, four) for one in _eight_runs(context, builder, kinds, given, 8)]
    found = []
    for half in range(2):
        fours = [builder.load(builder.gep(one, [_INT(half)]), align=4) for one in windows]
        a, b, c, d = (_shuffled(builder, fours[k], fours[k + 4], range(LANES)) for k in range(4))
        for mixed in ((0, 8, 1, 9, 4, 12, 5, 13), (2, 10, 3, 11, 6, 14, 7, 15)):
            near, far = _shuffled(builder, a, b, mixed), _shuffled(builder, c, d, mixed)
            found.append(_shuffled(builder, near, far, (0, 1, 8, 9, 4, 5, 12, 13)))
            found.append(_shuffled(builder, near, far, (2, 3, 10, 11, 6, 7, 14, 15)))
    return context.make_tuple(builder, types.UniTuple(_FLOATS, LANES), found)
