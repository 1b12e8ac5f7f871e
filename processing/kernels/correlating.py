"""Weighted sums of shifted copies of a flattened array: a filter of any shape and dimension."""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

from ..core.arrays import Floats
from .averaging import Integers, copy, fill
from .compiler import kernel

# Sums are made in this many registers of this many cells, which keeps two multipliers busy.
_REGISTERS, _LANES = 8, 4
_BLOCK = 1024  # cells, to stay in the first cache


class Terms(NamedTuple):
    """The arguments of `weighted_sums` that describe a filter.

    The registers hold sums that lie `step` apart. So two terms that far apart need the same values,
    and loading a value takes longer than multiplying it. The first `paired` terms are such pairs.
    """

    offsets: Integers
    weights: Floats
    step: int
    paired: int

    @classmethod
    def of(cls, offsets: Integers, weights: Floats, size: int) -> "Terms":
        """For rising `offsets`, and `size` sums."""
        spacing = int(np.gcd.reduce(offsets - offsets[0]))
        step = spacing if _LANES <= spacing <= size // _REGISTERS else _LANES
        unused = {offset: index for index, offset in enumerate(offsets.tolist())}
        pairs = []
        for offset in offsets.tolist():
            if offset in unused and offset + step in unused:
                pairs += [unused.pop(offset), unused.pop(offset + step)]
        order = [*pairs, *unused.values()]
        return cls(offsets[order].astype(np.int64), weights[order], step, len(pairs))


@intrinsic
def _sum_in_registers(
    _: Any, out: Any, source: Any, offsets: Any, weights: Any, step: Any, paired: Any, at: Any
) -> Any:
    """`weighted_sums` for the `_LANES` cells from each of `at`, `at + step`, `at + 2 step`, …

    Numba has no vector type, so its own loops store every sum after each few terms, and run at half
    the speed. This is written in LLVM's language, which is the same for every processor.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        out, source, offsets, weights = (
            context.make_array(kind)(context, builder, array)
            for kind, array in zip(signature.args[:4], arguments[:4], strict=True)
        )
        step, paired, at = arguments[4:]
        vector, lane, index = ir.VectorType(ir.DoubleType(), _LANES), ir.IntType(32), at.type

        def item(array: Any, first: Any, later: int = 0) -> Any:
            return builder.load(builder.gep(array.data, [builder.add(first, index(later))]))

        def cells(array: Any, first: Any, steps: int) -> Any:
            place = builder.add(first, builder.mul(step, index(steps)))
            return builder.bitcast(builder.gep(array.data, [place]), vector.as_pointer())

        def repeated(value: Any) -> Any:
            single = builder.insert_element(vector(None), value, lane(0))
            return builder.shuffle_vector(single, single, ir.VectorType(lane, _LANES)(None))

        sums = [cgutils.alloca_once_value(builder, vector(None)) for _ in range(_REGISTERS)]
        for first, stop, together in ((index(0), paired, 2), (paired, weights.nitems, 1)):
            with cgutils.for_range_slice(builder, first, stop, index(together)) as (term, _):
                lowest = builder.add(at, item(offsets, term))
                factors = [repeated(item(weights, term, k)) for k in range(together)]
                for steps in range(_REGISTERS + together - 1):
                    values = builder.load(cells(source, lowest, steps), align=8)
                    for k, factor in enumerate(factors):
                        if 0 <= steps - k < _REGISTERS:
                            total = sums[steps - k]
                            product = builder.fmul(factor, values, flags=["contract"])
                            more = builder.fadd(builder.load(total), product, flags=["contract"])
                            builder.store(more, total)
        for steps, total in enumerate(sums):
            builder.store(builder.load(total), cells(out, at, steps), align=8)
        return context.get_dummy_value()

    return types.void(out, source, offsets, weights, *[types.intp] * 3), generate


@kernel
def weighted_sums(
    out: Floats, source: Floats, offsets: Integers, weights: Floats, step: int, paired: int
) -> None:
    """`out[i] = Σ weights[k] source[i + offsets[k]]`. No index may leave `source`."""
    span = _REGISTERS * step
    if out.size < span:
        for i in range(out.size):
            total = 0.0
            for k in range(weights.size):
                total += weights[k] * source[i + offsets[k]]
            out[i] = total
        return
    for first in range(0, out.size, span):
        for column in range(0, step, _LANES):
            # What is left at an end overlaps what came before it.
            at = min(first, out.size - span) + min(column, step - _LANES)
            _sum_in_registers(out, source, offsets, weights, step, paired, at)


@kernel
def correlate_line(
    out: Floats,
    source: Floats,
    offsets: Integers,
    weights: Floats,
    step: int,
    paired: int,
    origin: int,
    first: int,
    stop: int,
) -> None:
    """`weighted_sums` from `first` to `stop`, shifted by `origin`, with zeros outside `source`."""
    reach = offsets.max()
    padded = np.empty(_BLOCK + reach)
    for start in range(first, stop, _BLOCK):
        sums, lowest = out[start : min(start + _BLOCK, stop)], start - origin
        inside = source[max(lowest, 0) : max(lowest + sums.size + reach, 0)]
        if inside.size < sums.size + reach:
            fill(padded, 0.0)
            copy(padded[max(-lowest, 0) :][: inside.size], inside)
            inside = padded
        weighted_sums(sums, inside, offsets, weights, step, paired)
