"""The two hot loops, on 16 wavefields at a time: passes of an FFT, and the imaging condition.

A bundle is a float32 array (x, 2, LANES): real and imaginary parts, with one wavefield in each lane. All lanes
share every twiddle and phase factor, so an FFT needs no shuffles. Numba has no vector type and its vectorizer
gives up on butterflies, so the loops are written as LLVM vectors, which LLVM lowers to whatever the CPU has.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

LANES = 16
RADICES = (4, 5, 6, 8, 9, 10)
NONE = -1
_VECTOR, _INDEX, _INT32 = ir.VectorType(ir.FloatType(), LANES), ir.IntType(64), ir.IntType(32)
_FUSE = ("contract",)


class Pass(NamedTuple):
    """target (+)= after * DFT(before * source), over each set of `radix` points that lie `span` apart."""

    radix: int
    span: int
    start: int
    stop: int
    sign: int  # of the DFT's exponent
    source: int  # 0 is the wavefield; 1 and 2 are scratch
    target: int
    before: int = NONE  # rows of the table of factors
    after: int = NONE
    add: int = 0


def bundles(*shape: int) -> NDArray[np.float32]:
    """Zeros (*shape, 2, LANES), aligned so that no vector straddles two cache lines."""
    size = math.prod(shape) * 2 * LANES
    room = np.zeros(size + LANES, np.float32)
    first = -room.ctypes.data // 4 % LANES
    return room[first : first + size].reshape(*shape, 2, LANES)


class _Emitter:
    """Arithmetic on complex vectors, each a pair of LLVM values."""

    def __init__(self, builder: Any) -> None:
        self.builder = builder

    def index(self, base: Any, step: Any, times: int) -> Any:
        return self.builder.add(base, self.builder.mul(step, _INDEX(times)))

    def vector(self, floats: Any, offset: Any) -> Any:
        return self.builder.bitcast(self.builder.gep(floats, [offset]), _VECTOR.as_pointer())

    def parts(self, bundle: Any, point: Any) -> list[Any]:
        return [self.vector(bundle, self.index(_INDEX(part), point, 2 * LANES)) for part in (0, LANES)]

    def load(self, bundle: Any, point: Any) -> list[Any]:
        return [self.builder.load(part, align=4) for part in self.parts(bundle, point)]

    def shuffle(self, a: Any, b: Any, lanes: Any) -> Any:
        return self.builder.shuffle_vector(a, b, ir.VectorType(_INT32, LANES)(list(lanes)))

    def splat(self, scalar: Any) -> Any:
        first = self.builder.insert_element(_VECTOR(ir.Undefined), scalar, _INT32(0))
        return self.shuffle(first, first, [0] * LANES)

    def plus(self, a: Any, b: Any) -> list[Any]:
        return [self.builder.fadd(x, y, flags=_FUSE) for x, y in zip(a, b, strict=True)]

    def minus(self, a: Any, b: Any) -> list[Any]:
        return [self.builder.fsub(x, y, flags=_FUSE) for x, y in zip(a, b, strict=True)]

    def scaled(self, a: Any, factor: Any) -> list[Any]:
        vector = _VECTOR([factor] * LANES) if isinstance(factor, float) else factor
        return [self.builder.fmul(x, vector, flags=_FUSE) for x in a]

    def times_i(self, a: Any) -> list[Any]:
        return [self.builder.fneg(a[1], flags=_FUSE), a[0]]

    def times(self, a: Any, real: Any, imaginary: Any) -> list[Any]:
        return self.plus(self.scaled(a, real), self.times_i(self.scaled(a, imaginary)))

    def times_entry(self, a: Any, table: Any, point: Any) -> list[Any]:
        places = (self.builder.gep(table, [self.index(_INDEX(part), point, 2)]) for part in (0, 1))
        return self.times(a, *(self.splat(self.builder.load(place)) for place in places))

    def only_if(self, condition: Any, values: list[Any], change: Callable[[int], Any]) -> list[Any]:
        """`change(k)` in place of each of the values, if the condition holds at run time."""
        skipped = self.builder.block
        with self.builder.if_then(condition):
            changed, taken = [change(k) for k in range(len(values))], self.builder.block
        merged = [[self.builder.phi(_VECTOR) for _ in value] for value in values]
        for triple in zip(merged, values, changed, strict=True):
            for phi, old, new in zip(*triple, strict=True):
                phi.add_incoming(old, skipped)
                phi.add_incoming(new, taken)
        return merged

    def dft(self, x: list[Any]) -> list[Any]:
        """X[k] = sum of x[j] exp(2 pi i j k / n), unrolled."""
        n, half = len(x), len(x) // 2
        if n % 2:
            return self._odd_dft(x)
        even = self.dft(x[::2])
        if half % 2:  # coprime factors need no twiddles
            odd = self.dft([x[(2 * j + half) % n] for j in range(half)])
            return [(self.minus if k % 2 else self.plus)(even[k % half], odd[k % half]) for k in range(n)]
        odd = [self._turned(value, k, n) for k, value in enumerate(self.dft(x[1::2]))]
        return [combine(a, b) for combine in (self.plus, self.minus) for a, b in zip(even, odd, strict=True)]

    def _turned(self, a: Any, k: int, n: int) -> list[Any]:
        if k == 0 or 4 * k == n:
            return self.times_i(a) if k else a
        return self.times(a, math.cos(math.tau * k / n), math.sin(math.tau * k / n))

    def _odd_dft(self, x: list[Any]) -> list[Any]:
        n, pairs = len(x), range(1, (len(x) + 1) // 2)
        sums, differences = ({j: combine(x[j], x[n - j]) for j in pairs} for combine in (self.plus, self.minus))
        out = [x[0]] * n
        for k in pairs:
            out[0] = self.plus(out[0], sums[k])
            cosines, sines = x[0], None
            for j in pairs:
                cosines = self.plus(cosines, self.scaled(sums[j], math.cos(math.tau * j * k / n)))
                term = self.scaled(differences[j], math.sin(math.tau * j * k / n))
                sines = self.plus(sines, term) if sines else term
            out[k], out[n - k] = self.plus(cosines, self.times_i(sines)), self.minus(cosines, self.times_i(sines))
        return out

    def butterflies(self, radix: int, row: Any, source: Any, target: Any, before: Any, after: Any) -> None:
        b = self.builder
        forward, adding = b.icmp_signed("<", row.sign, _INDEX(0)), b.icmp_signed("!=", row.add, _INDEX(0))
        has_before, has_after = (b.icmp_signed("!=", table, _INDEX(NONE)) for table in (row.before, row.after))
        # The other sign of the exponent only reverses the order of the outputs.
        reads = [b.mul(row.span, _INDEX(k)) for k in range(radix)]
        writes = [b.select(forward, reads[-k], reads[k]) for k in range(radix)]
        blocks = cgutils.for_range_slice(b, row.start, row.stop, b.mul(row.span, _INDEX(radix)))
        with blocks as (block, _), cgutils.for_range(b, b.add(block, row.span), start=block) as loop:
            ins, outs = ([b.add(loop.index, offset) for offset in offsets] for offsets in (reads, writes))
            x = [self.load(source, point) for point in ins]
            y = self.dft(self.only_if(has_before, x, lambda k: self.times_entry(x[k], before, ins[k])))
            z = self.only_if(has_after, y, lambda k: self.times_entry(y[k], after, outs[k]))
            total = self.only_if(adding, z, lambda k: self.plus(z[k], self.load(target, outs[k])))
            for point, value in zip(outs, total, strict=True):
                for part, place in zip(value, self.parts(target, point), strict=True):
                    b.store(part, place, align=4)

    def lane_sums(self, vectors: list[Any]) -> Any:
        """One vector, whose lane k is the sum of the lanes of vectors[k]."""
        if len(vectors) == 1:
            return vectors[0]
        a, b = self.lane_sums(vectors[: len(vectors) // 2]), self.lane_sums(vectors[len(vectors) // 2 :])
        return self.builder.fadd(*(self.shuffle(a, b, range(first, 2 * LANES, 2)) for first in (0, 1)))


def _floats(builder: Any, address: Any) -> Any:
    return builder.inttoptr(address, ir.FloatType().as_pointer())


@intrinsic
def _run_pass(typing: Any, row: Any, source: Any, target: Any, before: Any, after: Any) -> Any:
    """The arguments are addresses: of a `Pass` as int64, of two bundles, and of two rows of complex64."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        words = builder.inttoptr(arguments[0], _INDEX.as_pointer())
        fields = Pass(*(builder.load(builder.gep(words, [_INDEX(k)])) for k in range(len(Pass._fields))))
        arrays = [_floats(builder, address) for address in arguments[1:]]
        for radix in RADICES:
            with builder.if_then(builder.icmp_signed("==", fields.radix, _INDEX(radix))):
                _Emitter(builder).butterflies(radix, fields, *arrays)

    return numba.void(*[numba.int64] * 5), emit


@intrinsic
def _add_products(typing: Any, first: Any, second: Any, sums: Any) -> Any:
    """sums[k] += the real part of first[k] second[k], summed over the lanes, for LANES points. By address."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        emitter, (a, b, out) = _Emitter(builder), (_floats(builder, address) for address in arguments)
        products = [emitter.times(emitter.load(a, _INDEX(k)), *emitter.load(b, _INDEX(k)))[0] for k in range(LANES)]
        place = emitter.vector(out, _INDEX(0))
        builder.store(builder.fadd(builder.load(place, align=4), emitter.lane_sums(products)), place, align=4)

    return numba.void(*[numba.int64] * 3), emit


@numba.njit("void(i8[:, ::1], f4[:, :, :, :, ::1], f4[:, :, :, ::1], c8[:, :, ::1])", cache=True)
def run_passes(passes: np.ndarray, fields: np.ndarray, scratch: np.ndarray, tables: np.ndarray) -> None:
    """Put the bundles `fields` (frequency, bundle) through rows of `Pass`, with `tables` (frequency, row, x)."""
    for frequency in range(fields.shape[0]):
        table, row_bytes = np.int64(tables.ctypes.data) + frequency * tables.strides[0], tables.strides[1]
        for bundle in range(fields.shape[1]):
            field = np.int64(fields.ctypes.data) + frequency * fields.strides[0] + bundle * fields.strides[1]
            spare = np.int64(scratch.ctypes.data) - scratch.strides[0]
            for k in range(len(passes)):
                _run_pass(
                    np.int64(passes.ctypes.data) + k * passes.strides[0],
                    spare + passes[k, 5] * scratch.strides[0] if passes[k, 5] else field,
                    spare + passes[k, 6] * scratch.strides[0] if passes[k, 6] else field,
                    table + passes[k, 7] * row_bytes,
                    table + passes[k, 8] * row_bytes,
                )


@numba.njit("void(f4[:, :, :, :], f4[:, :, :, :], i8, i8[::1], f4[:, ::1])", cache=True)
def correlate(first: np.ndarray, second: np.ndarray, left: int, lags: np.ndarray, image: np.ndarray) -> None:
    """image[h, x] += Re first[left + x - lags[h]] second[left + x + lags[h]], over frequencies and lanes.

    `first` and `second` are (frequency) contiguous bundles, and the image's width is a multiple of LANES.
    """
    reach = 0
    for lag in lags:
        reach = max(reach, abs(lag))
    if image.shape[1] % LANES or left < reach or left + image.shape[1] + reach > first.shape[1]:
        raise IndexError
    for frequency in range(len(first)):
        a = np.int64(first.ctypes.data) + frequency * first.strides[0]
        b = np.int64(second.ctypes.data) + frequency * second.strides[0]
        for x in range(0, image.shape[1], LANES):
            for h in range(len(lags)):
                _add_products(
                    a + (left + x - lags[h]) * first.strides[1],
                    b + (left + x + lags[h]) * second.strides[1],
                    np.int64(image.ctypes.data) + h * image.strides[0] + 4 * x,
                )
