"""What the compiled simulators share: random numbers, alias tables and the tally of a run.

Their indices are unsigned, which spares a test for sign.
"""

import math
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic
from numpy import uint64
from numpy.typing import NDArray

from netcordon.arrays import Floats, Ints
from netcordon.compiled import compiled
from netcordon.epidemics.runs import Tally

Random: TypeAlias = tuple[uint64, uint64, uint64, uint64]
Records: TypeAlias = NDArray[np.void]
Positions: TypeAlias = NDArray[np.uint32]

# numba's cache watches a kernel's own file and its closure, so each engine closes over this.
CHECKSUM = zlib.crc32(Path(__file__).read_bytes())
_SLACK = 128  # keeps two threads' small arrays off a shared cache line

# No loop allocates, so numba's reference counts, which threads would fight over, are off.
COMPILE_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_INLINE_OPTIONS: dict[str, Any] = {"forceinline": True, "no_cpython_wrapper": True}
inlined: Callable[[Callable[..., Any]], Any] = numba.njit(**COMPILE_OPTIONS, **_INLINE_OPTIONS)


def _ziggurat_edges() -> Floats:
    """Right edges of 256 layers of equal area under exp(−x), after Marsaglia and Tsang (2000)."""
    tail = 7.69711747013104972
    area = (tail + 1) * math.exp(-tail)
    edges = [tail + 1, tail]
    while len(edges) < 256:
        edges.append(-math.log(math.exp(-edges[-1]) + area / edges[-1]))
    return np.array([*edges, 0.0])


_EDGE = _ziggurat_edges()
_HEIGHT = np.exp(-_EDGE)


@inlined
def _split_mix(value: uint64) -> uint64:
    value = (value ^ (value >> uint64(30))) * uint64(0xBF58476D1CE4E5B9)
    value = (value ^ (value >> uint64(27))) * uint64(0x94D049BB133111EB)
    return value ^ (value >> uint64(31))


@inlined
def seed_run(key: NDArray[uint64], run: int) -> Random:
    """The generator of one run, which depends on nothing but the key and the run's number."""
    step = uint64(run) * uint64(0x9E3779B97F4A7C15)
    a, b, c, d = key[0] + step, key[1] + step, key[2] + step, key[3] + step
    return _split_mix(a), _split_mix(b), _split_mix(c), _split_mix(d)


@inlined
def next_bits(random: Random) -> tuple[uint64, Random]:
    """Blackman and Vigna's xoshiro256++. Its state is a tuple so that it stays in registers."""
    a, b, c, d = random
    bits = (((a + d) << uint64(23)) | ((a + d) >> uint64(41))) + a
    c, d = c ^ a, d ^ b
    return bits, (a ^ d, b ^ c, c ^ (b << uint64(17)), (d << uint64(45)) | (d >> uint64(19)))


@inlined
def fraction(bits: uint64) -> np.float64:
    return np.int64(bits >> uint64(11)) * np.float64(2.0**-53)


def _wide_product(_typing: Any, _bits: Any, _count: Any) -> Any:
    """The two halves of the 128-bit product: a uniform choice among `count`, and spare bits."""

    def generate(context: Any, builder: Any, signature: Any, factors: Any) -> Any:
        narrow, wide = ir.IntType(64), ir.IntType(128)
        product = builder.mul(*(builder.zext(factor, wide) for factor in factors))
        halves = [builder.trunc(x, narrow) for x in (builder.lshr(product, wide(64)), product)]
        return context.make_tuple(builder, signature.return_type, halves)

    return numba.types.UniTuple(numba.uint64, 2)(numba.uint64, numba.uint64), generate


choose: Any = intrinsic(_wide_product)


@inlined
def exponential(random: Random) -> tuple[float, Random]:
    """A standard exponential, by the ziggurat: nearly always one product and one comparison."""
    shift = 0.0
    while True:
        bits, random = next_bits(random)
        layer = bits & uint64(255)
        above = layer + uint64(1)
        value = fraction(bits) * _EDGE[layer]
        if value < _EDGE[above]:
            return shift + value, random
        if layer == 0:
            shift += _EDGE[1]  # the tail is the whole distribution, moved along
            continue
        bits, random = next_bits(random)
        if _HEIGHT[layer] + fraction(bits) * (_HEIGHT[above] - _HEIGHT[layer]) < math.exp(-value):
            return shift + value, random


@inlined
def look_up(table: Records, first: uint64, cells: uint64, bits: uint64) -> uint64:
    """The outcome that random bits pick from the alias table in `cells` cells from `first`."""
    column, height = choose(bits, cells)
    cell = table[first + column]
    return uint64(cell["outcome"][uint64(fraction(height) >= cell["threshold"])])


def alias_tables(share: Floats, outcome: Ints, table_start: Positions) -> Records:
    """Tables laid end to end, each of which gives its outcomes with probabilities `share`.

    A cell gives its first outcome with probability `threshold`, and else its second.
    """
    cells = np.diff(table_start)
    table = np.zeros(
        len(share), np.dtype([("threshold", "f8"), ("outcome", outcome.dtype, (2,))], align=True)
    )
    table["threshold"] = share * np.repeat(cells, cells)
    table["outcome"] = outcome[:, np.newaxis]
    _pair_cells(table, table_start, np.empty(cells.max(initial=0), np.int64))
    return table


def starts(owner: Ints, owner_count: int) -> Positions:
    """Where each owner's items start, once the items are sorted by owner."""
    return np.append(0, np.bincount(owner, minlength=owner_count).cumsum()).astype(np.uint32)


@compiled()
def _pair_cells(table: Records, table_start: Positions, stack: Ints) -> None:
    """Vose's alias method: top up each cell whose threshold is under 1 from one that is over."""
    for clock in range(len(table_start) - 1):
        light, heavy = 0, len(stack)  # two stacks, which grow towards each other
        for cell in range(table_start[clock], table_start[clock + 1]):
            if table[cell]["threshold"] < 1:
                stack[light] = cell
                light += 1
            else:
                heavy -= 1
                stack[heavy] = cell
        while light > 0 and heavy < len(stack):
            taker, giver = table[stack[light - 1]], table[stack[heavy]]
            taker["outcome"][1] = giver["outcome"][0]
            giver["threshold"] -= 1 - taker["threshold"]
            if giver["threshold"] < 1:
                stack[light - 1] = stack[heavy]
                heavy += 1
            else:
                light -= 1


def scratch(length: int, kind: type) -> NDArray:
    """Zeros for one thread to work in."""
    return np.zeros(length + _SLACK, kind)[:length]


@inlined
def record(tally: Tally, run: int, point: int, time: float, infected: int, cases: int) -> int:
    """Tally the recording times from `point` up to `time`, and return the next one."""
    block = run % len(tally.sums)
    while point < len(tally.times) and not time < tally.times[point]:  # NaN: nothing can happen
        if tally.count_cases:
            _add(tally, block, point, 0, infected)
            _add(tally, block, point, 1, cases)
        else:  # only nodes are counted, whose squares fit the low half
            tally.sums[block, point, 0] += infected
            tally.squares[point, 0, 0] += uint64(infected * infected)
        point += 1
    return point


@inlined
def _add(tally: Tally, block: int, point: int, kind: int, count: int) -> None:
    tally.sums[block, point, kind] += count
    high, low = choose(uint64(count), uint64(count))
    tally.squares[point, kind, 0] += low
    tally.squares[point, kind, 1] += high + uint64(tally.squares[point, kind, 0] < low)
