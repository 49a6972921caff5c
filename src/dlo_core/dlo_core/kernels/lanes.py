"""Eight neighbours in a row as one number, which the processor works on at once.

Our rows have some tens of entries. Of those, LLVM's own vector loops leave many to a scalar tail, and
they keep no sum in a register from one row to the next. Lanes add, subtract and multiply, with each
other and with floats, so the functions on vectors and twists take them too.

Each function here says in NumPy what it does. Kernels get the instructions below instead.
"""

import operator
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.cgutils import get_or_insert_function
from numba.extending import lower_builtin, models, register_model, type_callable

from dlo_core.arrays import Array

LANES = 8
Lanes: TypeAlias = Any


def load(row: Array, first: int) -> Lanes:
    """The entries from ``first`` on. Those before the row's start or past its end are zero."""
    return np.array([row[j] if 0 <= j < len(row) else 0.0 for j in range(first, first + LANES)])


def store(row: Array, first: int, lanes: Lanes) -> None:
    """Write those of the entries from ``first`` on that the row has."""
    for j in range(max(first, 0), min(first + LANES, len(row))):
        row[j] = lanes[j - first]


def spread(value: float) -> Lanes:
    return np.full(LANES, value)


def first_lane(lanes: Lanes) -> float:
    return float(lanes[0])


def total(lanes: Lanes) -> float:
    return float(lanes.sum())


class _LanesType(types.Type):
    pass


_TYPE = _LanesType("lanes")
_FLOATS, _INDICES = ir.VectorType(ir.DoubleType(), LANES), ir.VectorType(ir.IntType(64), LANES)
_ALIGNMENT = ir.IntType(32)(8)
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _FLOATS))


def _is_row(kind: Any) -> bool:
    return isinstance(kind, types.Array) and kind.ndim == 1 and kind.dtype == types.float64


type_callable(load)(lambda _: lambda row, first: _TYPE if _is_row(row) else None)
type_callable(store)(lambda _: lambda row, first, lanes: types.none if _is_row(row) else None)
type_callable(spread)(lambda _: lambda value: _TYPE)
type_callable(first_lane)(lambda _: lambda lanes: types.float64)
type_callable(total)(lambda _: lambda lanes: types.float64)


def _repeated(builder: Any, value: Any) -> Any:
    if isinstance(value.type, ir.VectorType):
        return value
    blank = ir.VectorType(value.type, LANES)(None)
    first = builder.insert_element(blank, value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, blank, ir.VectorType(ir.IntType(32), LANES)(None))


def _call(builder: Any, name: str, result: Any, *values: Any) -> Any:
    kind = ir.FunctionType(result, [value.type for value in values])
    function = get_or_insert_function(builder.module, kind, f"llvm.{name}")
    # That mark keeps LLVM from unrolling the loop around it, which is too short to gain.
    return builder.call(function, values, attrs=["convergent"])


def _entries(context: Any, builder: Any, kind: Any, row: Any, first: Any) -> tuple[Any, Any, Any]:
    """Where the lanes lie, how that is aligned, and which of them are in the row."""
    array = context.make_array(kind)(context, builder, row)
    length, stride = (builder.extract_value(part, 0) for part in (array.shape, array.strides))
    indices = builder.add(_repeated(builder, first), _INDICES(list(range(LANES))))
    inside = builder.icmp_unsigned("<", indices, _repeated(builder, length))
    if kind.is_contig:
        place = builder.bitcast(builder.gep(array.data, [first]), _FLOATS.as_pointer())
    else:
        start = _repeated(builder, builder.ptrtoint(array.data, first.type))
        addresses = builder.add(start, builder.mul(indices, _repeated(builder, stride)))
        place = builder.inttoptr(addresses, ir.VectorType(array.data.type, LANES))
    return place, _ALIGNMENT, inside


@lower_builtin(load, types.Array, types.Integer)
def _load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    row = signature.args[0]
    name = "masked.load.v8f64.p0" if row.is_contig else "masked.gather.v8f64.v8p0"
    return _call(builder, name, _FLOATS, *_entries(context, builder, row, *values), _FLOATS(None))


@lower_builtin(store, types.Array, types.Integer, _LanesType)
def _store(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    row = signature.args[0]
    name = "masked.store.v8f64.p0" if row.is_contig else "masked.scatter.v8f64.v8p0"
    _call(builder, name, ir.VoidType(), values[2], *_entries(context, builder, row, *values[:2]))
    return context.get_dummy_value()


@lower_builtin(spread, types.float64)
def _spread(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return _repeated(builder, values[0])


@lower_builtin(first_lane, _LanesType)
def _first_lane(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.extract_element(values[0], ir.IntType(32)(0))


@lower_builtin(total, _LanesType)
def _total(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    zero = ir.DoubleType()(0.0)
    result = _call(builder, "vector.reduce.fadd.v8f64", zero.type, zero, values[0])
    result.fastmath.add("reassoc")
    return result


def _define(instruction: str, *operators: Any) -> None:
    operands = (_TYPE, _TYPE), (_TYPE, types.float64), (types.float64, _TYPE)

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return getattr(builder, instruction)(*(_repeated(builder, value) for value in values))

    for function in operators:
        type_callable(function)(lambda _: lambda a, b: _TYPE if (a, b) in operands else None)
        for pair in operands:
            lower_builtin(function, *pair)(lower)


_define("fadd", operator.add, operator.iadd)
_define("fsub", operator.sub, operator.isub)
_define("fmul", operator.mul)
