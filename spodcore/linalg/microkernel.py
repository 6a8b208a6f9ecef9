"""The innermost block of a matrix product, written in LLVM's vectors.

Numba vectorises only innermost loops, so it cannot keep a block of sums in registers while it runs
down the depth. LLVM maps these vectors to whatever the processor has.
"""

from collections.abc import Callable
from itertools import product
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils

# Twelve sums, three weights and one load fill the sixteen registers of AVX2.
ROWS, _VECTORS, _VECTOR_BYTES = 3, 4, 32
BLOCK_BYTES = _VECTORS * _VECTOR_BYTES

# Callers leave out the first argument, which is Numba's typing context.
intrinsic: Callable[[Callable[..., Any]], Any] = extending.intrinsic


def _addresses(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    array = context.make_array(kind)(context, builder, value)
    return lambda *index: cgutils.get_item_pointer(context, builder, kind, array, list(index))


@intrinsic
def copy_run(_: Any, target: Any, source: Any, row: Any, first: Any, count: Any) -> Any:
    """target[row, :count] ← source[row, first : first + count]. Rows must be contiguous."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        to, of = (_addresses(context, builder, signature.args[n], values[n]) for n in (0, 1))
        row, first, count = values[2:]
        size = target.dtype.bitwidth // 8
        cgutils.raw_memcpy(builder, to(row, row.type(0)), of(row, first), count, size)

    return types.void(target, source, types.intp, types.intp, types.intp), emit


@intrinsic
def multiply_block(
    _: Any, weights: Any, panel: Any, out: Any, rows: Any, column: Any, offset: Any
) -> Any:
    """out[rows, offset + c] ← weights[rows] @ panel[:, c], for a block of c from `column` on."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        weight_at, panel_at, out_at = (
            _addresses(context, builder, signature.args[n], values[n]) for n in range(3)
        )
        rows, column, offset = cgutils.unpack_tuple(builder, values[3]), values[4], values[5]
        shape = context.make_array(weights)(context, builder, values[0]).shape
        size = out.dtype.bitwidth // 8
        vector = ir.VectorType(context.get_value_type(out.dtype), _VECTOR_BYTES // size)
        starts = [builder.add(column, column.type(n * vector.count)) for n in range(_VECTORS)]
        zero, lane = ir.Constant(vector, None), ir.IntType(32)
        cells = list(product(range(ROWS), range(_VECTORS)))
        sums = {cell: cgutils.alloca_once_value(builder, zero) for cell in cells}

        def as_vector(address: Any) -> Any:
            return builder.bitcast(address, vector.as_pointer())

        def in_all_lanes(address: Any) -> Any:
            first = builder.insert_element(zero, builder.load(address), lane(0))
            return builder.shuffle_vector(first, zero, ir.VectorType(lane, vector.count)(None))

        with cgutils.for_range(builder, builder.extract_value(shape, 1)) as loop:
            factors = [in_all_lanes(weight_at(row, loop.index)) for row in rows]
            for n, start in enumerate(starts):
                entries = builder.load(as_vector(panel_at(loop.index, start)), align=size)
                for r, factor in enumerate(factors):
                    term = builder.fmul(factor, entries, flags=["contract"])
                    total = builder.fadd(builder.load(sums[r, n]), term, flags=["contract"])
                    builder.store(total, sums[r, n])
        for r, n in cells:
            address = as_vector(out_at(rows[r], builder.add(offset, starts[n])))
            builder.store(builder.load(sums[r, n]), address, align=size)

    indices = types.UniTuple(types.intp, ROWS), types.intp, types.intp
    return types.void(weights, panel, out, *indices), emit
