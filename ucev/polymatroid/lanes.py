"""Values that kernels keep in a vector register: a number for each of four vehicles.

numba does not vectorise a loop that carries four numbers from step to step, so the vector type is
spelled out. LLVM splits it into narrower registers on a processor that has none this wide.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.extending import models, overload, register_model

from ucev.arrays import FloatArray

LANES = 4
CACHE_LINE = 64  # bytes
ONE = np.uint64(1)
_NOT_ZERO = ir.IntType(1)(1)
Lowering = tuple[Any, Callable[..., Any]]
intrinsic: Callable[..., Any] = extending.intrinsic  # its own hints count the typing context


def aligned(*shape: int) -> FloatArray:
    """Zeros that start on a cache line, so that no vector straddles two."""
    size = math.prod(shape)
    room = np.zeros(size + CACHE_LINE // 8)
    return room[-room.__array_interface__["data"][0] % CACHE_LINE // 8 :][:size].reshape(shape)


class _Lanes(types.Type):
    def __init__(self, element: Any) -> None:
        self.element = element
        super().__init__(name=f"Lanes({element})")


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Lanes) -> None:
        element = manager.lookup(kind.element).get_value_type()
        super().__init__(manager, kind, ir.VectorType(element, LANES))


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array = signature.args[0]
    vector = context.get_value_type(_Lanes(array.dtype))
    data = context.make_array(array)(context, builder, arguments[0]).data
    return builder.gep(builder.bitcast(data, vector.as_pointer()), [arguments[1]])


@intrinsic
def load(_: Any, array: Any, index: Any) -> Lowering:
    """Vector number `index` of a contiguous array."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=8)

    return _Lanes(array.dtype)(array, types.intp), build


@intrinsic
def save(_: Any, array: Any, index: Any, lanes: Any) -> Lowering:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=8)
        return context.get_dummy_value()

    return types.none(array, types.intp, lanes), build


def _fill(context: Any, builder: Any, signature: Any, numbers: Any) -> Any:
    lanes = ir.Constant(context.get_value_type(signature.return_type), None)
    for lane in range(LANES):
        lanes = builder.insert_element(lanes, numbers[lane % len(numbers)], ir.IntType(32)(lane))
    return lanes


@intrinsic
def spread(_: Any, number: Any) -> Lowering:
    """The same number in every lane."""
    return _Lanes(types.float64)(types.float64), _fill


@intrinsic
def pack(_: Any, first: Any, second: Any, third: Any, fourth: Any) -> Lowering:
    return _Lanes(types.float64)(*[types.float64] * LANES), _fill


@intrinsic
def if_above(_: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Lowering:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", *arguments[:2]), *arguments[2:])

    return then(left, right, then, otherwise), build


def _extreme(name: str, lanes: Any) -> Lowering:
    """Not by comparing and selecting: LLVM turns that into masked stores, which AMD runs slowly."""

    def build(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(arguments[0].type, [arguments[0].type] * 2)
        function = builder.module.declare_intrinsic(f"llvm.{name}.v{LANES}f64", fnty=kind)
        return builder.call(function, arguments, fastmath=("nnan", "nsz"))

    return lanes(lanes, lanes), build


@intrinsic
def most(_: Any, left: Any, right: Any) -> Lowering:
    """The greater in each lane. Neither may be NaN."""
    return _extreme("maxnum", left)


@intrinsic
def least(_: Any, left: Any, right: Any) -> Lowering:
    return _extreme("minnum", left)


@intrinsic
def lowest_bit(_: Any, word: Any) -> Lowering:
    """The place of the lowest bit that is set in a word, which must have one."""
    return types.int64(word), lambda _, builder, __, given: builder.cttz(given[0], _NOT_ZERO)


@intrinsic
def highest_bit(_: Any, word: Any) -> Lowering:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.xor(builder.ctlz(arguments[0], _NOT_ZERO), arguments[0].type(63))

    return types.int64(word), build


def _define(operation: Callable[..., Any], instruction: str) -> None:
    @intrinsic
    def apply(_: Any, left: Any, right: Any) -> Lowering:
        def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return getattr(builder, instruction)(*arguments)

        return left(left, right), build

    @overload(operation)
    def choose(left: Any, right: Any):  # type: ignore[no-untyped-def] # noqa: ANN202
        def combine(left: Any, right: Any):  # type: ignore[no-untyped-def] # noqa: ANN202
            return apply(left, right)

        return combine if isinstance(left, _Lanes) and left == right else None


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
