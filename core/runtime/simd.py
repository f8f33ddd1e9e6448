"""A SIMD value for kernels: `VECTOR_SIZE` float32 numbers, such as neighbouring frames or bins.

Loops this short do not vectorise by themselves, so the vector is made explicit and LLVM maps it onto whatever
registers the processor has. Inside a kernel, lanes support + - * / with each other and with numbers.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

VECTOR_SIZE = 16
_VECTOR = ir.VectorType(ir.FloatType(), VECTOR_SIZE)
_FAST = ("fast",)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="lanes")


_lanes = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


def _as_vector(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if kind == _lanes:
        return value
    index = ir.IntType(32)
    single = builder.insert_element(_VECTOR(ir.Undefined), context.cast(builder, value, kind, types.float32), index(0))
    return builder.shuffle_vector(single, single, ir.VectorType(index, VECTOR_SIZE)(None))


def _access(stride: int) -> tuple[Any, Any]:
    """Make a load and a store for contiguous float32 arrays, at `stride * index` of the flattened array."""

    def address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, args[0]).data
        index = context.cast(builder, args[1], signature.args[1], types.intp)
        return builder.bitcast(builder.gep(data, [builder.mul(index, index.type(stride))]), _VECTOR.as_pointer())

    def fits(array: Any) -> bool:
        return isinstance(array, types.Array) and array.dtype == types.float32 and array.layout == "C"

    @intrinsic
    def read(_: Any, array: Any, index: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return builder.load(address(context, builder, signature, args), align=4)

        return (_lanes(array, index), build) if fits(array) else None

    @intrinsic
    def write(_: Any, array: Any, index: Any, value: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
            vector = _as_vector(context, builder, value, args[2])
            builder.store(vector, address(context, builder, signature, args), align=4)

        return (types.void(array, index, value), build) if fits(array) else None

    return read, write


@intrinsic
def _total(_: Any, value: Any) -> Any:
    """The sum over the lanes."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        single = ir.FloatType()
        kind = ir.FunctionType(single, [single, _VECTOR])
        function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.vector.reduce.fadd.v{VECTOR_SIZE}f32")
        return builder.call(function, [single(0), args[0]], fastmath=_FAST)

    return types.float32(_lanes), build


def _unary(emit: Callable[[Any, Any], Any]) -> Any:
    @intrinsic
    def function(_: Any, x: Any) -> Any:
        return _lanes(x), lambda context, builder, _, args: emit(builder, _as_vector(context, builder, x, args[0]))

    return function


def _binary(emit: Callable[[Any, Any, Any], Any]) -> Any:
    @intrinsic
    def function(_: Any, x: Any, y: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return emit(builder, _as_vector(context, builder, x, args[0]), _as_vector(context, builder, y, args[1]))

        return _lanes(x, y), build

    return function


def _square_root(builder: Any, x: Any) -> Any:
    kind = ir.FunctionType(_VECTOR, [_VECTOR])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.sqrt.v{VECTOR_SIZE}f32"), [x])


def _define(symbol: Any, instruction: str) -> None:
    function = _binary(lambda builder, x, y: getattr(builder, instruction)(x, y, flags=_FAST))

    @overload(symbol)
    def _(x, y):  # type: ignore[no-untyped-def]  # numba compares this signature with the lambda's
        return (lambda x, y: function(x, y)) if _lanes in (x, y) else None


# Indices are not checked.
load, store = _access(VECTOR_SIZE)  # array.reshape(-1, VECTOR_SIZE)[index]
load_at, store_at = _access(1)  # array.ravel()[index : index + VECTOR_SIZE]
total: Any = _total
spread = _unary(lambda _, x: x)  # a number in every lane
sqrt = _unary(_square_root)
maximum = _binary(lambda builder, x, y: builder.select(builder.fcmp_ordered(">", x, y), x, y))

for _name, _instruction in (("add", "fadd"), ("sub", "fsub"), ("mul", "fmul"), ("truediv", "fdiv")):
    _define(getattr(operator, _name), _instruction)
    _define(getattr(operator, "i" + _name), _instruction)
