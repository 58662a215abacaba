"""The two hot loops, on 8 wavefields at a time: passes of an FFT, and the imaging condition.

A bundle is a float32 array (x, 2, LANES): real and imaginary parts, with one wavefield in each lane. All lanes
share every twiddle and phase factor, so an FFT needs no shuffles. Numba has no vector type and its vectorizer
gives up on butterflies, so the loops are written as LLVM vectors, which LLVM lowers to whatever the CPU has.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic
from numba.types import Type
from numpy.typing import NDArray

from seisproof.signals.kernels import BaseContext, Context, Signature, cgutils, kernel

LANES = 8  # wavefields in a bundle: the float32 values of one AVX2 register
RADICES = (4, 5, 6, 8)  # lengths of the butterflies that are compiled
_VECTOR = ir.VectorType(ir.FloatType(), LANES)  # a float32 in each lane
_INDEX = ir.IntType(64)  # LLVM's int64
_INT32 = ir.IntType(32)  # for the numbers of lanes
_FUSE = ("contract",)  # allow fused multiply-adds

# What multiplies the points of a butterfly. A twiddle differs from a factor in that its first point's is one.
NONE, TWIDDLE, FACTOR = range(3)


class PassKind(NamedTuple):
    """What a pass is compiled for: target (+)= after * DFT(before * source)."""

    sign: int  # of the DFT's exponent
    before: int
    after: int
    add: bool = False


Kind = PassKind  # its earlier name

# (before, after, add) of the passes that `transform` uses in each direction.
_FORWARD = (NONE, NONE), (NONE, TWIDDLE), (FACTOR, TWIDDLE), (NONE, FACTOR), (NONE, FACTOR, True)
_INVERSE = (NONE, NONE), (TWIDDLE, NONE), (FACTOR, NONE), (TWIDDLE, FACTOR), (TWIDDLE, FACTOR, True)
KINDS = [PassKind(-1, *rest) for rest in _FORWARD] + [PassKind(1, *rest) for rest in _INVERSE]
LOOPS = tuple((radix, kind) for radix in RADICES for kind in KINDS)


class Pass(NamedTuple):
    """Blocks of butterflies. Each block reads its factors from the same place, in the order of their use."""

    loop: int  # index into LOOPS
    span: int  # between the points of a butterfly
    step: int  # from one butterfly to the next
    butterflies: int  # in a block
    blocks: int
    start: int
    source: int  # 0 is the wavefield; 1 and 2 are scratch
    target: int
    before: int  # places in the table of factors
    after: int


def bundles(*shape: int) -> NDArray[np.float32]:
    """Zeros (*shape, 2, LANES), aligned so that no vector straddles two cache lines."""
    size = math.prod(shape) * 2 * LANES
    room = np.zeros(size + LANES, np.float32)
    first = -room.ctypes.data // 4 % LANES
    return room[first : first + size].reshape(*shape, 2, LANES)


Complex = list[ir.Value]  # the real vector and the imaginary one


class _Emitter:
    """Arithmetic on complex vectors, each a pair of LLVM values."""

    def __init__(self, builder: ir.IRBuilder) -> None:
        self.builder = builder

    def index(self, base: ir.Value, step: ir.Value, times: int) -> ir.Value:
        return self.builder.add(base, self.builder.mul(step, _INDEX(times)))

    def vector(self, floats: ir.Value, offset: ir.Value) -> ir.Value:
        return self.builder.bitcast(self.builder.gep(floats, [offset]), _VECTOR.as_pointer())

    def parts(self, bundle: ir.Value, point: ir.Value) -> Complex:
        return [self.vector(bundle, self.index(_INDEX(part), point, 2 * LANES)) for part in (0, LANES)]

    def load(self, bundle: ir.Value, point: ir.Value) -> Complex:
        return [self.builder.load(part, align=4) for part in self.parts(bundle, point)]

    def shuffle(self, a: ir.Value, b: ir.Value, lanes: Iterable[int]) -> ir.Value:
        return self.builder.shuffle_vector(a, b, ir.VectorType(_INT32, LANES)(list(lanes)))

    def splat(self, scalar: ir.Value) -> ir.Value:
        first = self.builder.insert_element(_VECTOR(ir.Undefined), scalar, _INT32(0))
        return self.shuffle(first, first, [0] * LANES)

    def plus(self, a: Complex, b: Complex) -> Complex:
        return [self.builder.fadd(x, y, flags=_FUSE) for x, y in zip(a, b, strict=True)]

    def minus(self, a: Complex, b: Complex) -> Complex:
        return [self.builder.fsub(x, y, flags=_FUSE) for x, y in zip(a, b, strict=True)]

    def scaled(self, a: Complex, factor: float | ir.Value) -> Complex:
        vector = _VECTOR([factor] * LANES) if isinstance(factor, float) else factor
        return [self.builder.fmul(x, vector, flags=_FUSE) for x in a]

    def times_i(self, a: Complex) -> Complex:
        return [self.builder.fneg(a[1], flags=_FUSE), a[0]]

    def times(self, a: Complex, real: ir.Value, imaginary: ir.Value) -> Complex:
        return self.plus(self.scaled(a, real), self.times_i(self.scaled(a, imaginary)))

    def times_table(self, values: list[Complex], table: ir.Value, what: int) -> list[Complex]:
        def entry(k: int) -> Complex:
            return [self.splat(self.builder.load(self.builder.gep(table, [_INDEX(2 * k + part)]))) for part in (0, 1)]

        first = {NONE: len(values), TWIDDLE: 1, FACTOR: 0}[what]
        return [value if k < first else self.times(value, *entry(k)) for k, value in enumerate(values)]

    def dft(self, x: list[Complex]) -> list[Complex]:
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

    def _turned(self, a: Complex, k: int, n: int) -> Complex:
        if k == 0 or 4 * k == n:
            return self.times_i(a) if k else a
        return self.times(a, math.cos(math.tau * k / n), math.sin(math.tau * k / n))

    def _odd_dft(self, x: list[Complex]) -> list[Complex]:
        n, pairs = len(x), range(1, (len(x) + 1) // 2)
        sums, differences = ({j: combine(x[j], x[n - j]) for j in pairs} for combine in (self.plus, self.minus))
        out = [x[0]] * n
        for k in pairs:
            out[0] = self.plus(out[0], sums[k])
            cosines, sines = x[0], Complex()
            for j in pairs:
                cosines = self.plus(cosines, self.scaled(sums[j], math.cos(math.tau * j * k / n)))
                term = self.scaled(differences[j], math.sin(math.tau * j * k / n))
                sines = self.plus(sines, term) if sines else term
            out[k], out[n - k] = self.plus(cosines, self.times_i(sines)), self.minus(cosines, self.times_i(sines))
        return out

    def butterflies(
        self, radix: int, kind: PassKind, row: Pass, source: ir.Value, target: ir.Value, table: ir.Value
    ) -> None:
        b = self.builder
        with cgutils.for_range(b, row.blocks) as block, cgutils.for_range(b, row.butterflies) as butterfly:
            first = self.index(row.start, b.mul(block.index, row.span), radix)
            first = b.add(first, b.mul(butterfly.index, row.step))
            points = [self.index(first, row.span, k) for k in range(radix)]
            before, after = (
                b.gep(table, [b.mul(self.index(place, butterfly.index, radix), _INDEX(2))])
                for place in (row.before, row.after)
            )
            y = self.dft(self.times_table([self.load(source, point) for point in points], before, kind.before))
            # The other sign of the exponent only reverses the order of the outputs.
            y = self.times_table([y[kind.sign * k] for k in range(radix)], after, kind.after)
            for point, value in zip(points, y, strict=True):
                total = self.plus(self.load(target, point), value) if kind.add else value
                for part, place in zip(total, self.parts(target, point), strict=True):
                    b.store(part, place, align=4)

    def lane_sums(self, vectors: list[ir.Value]) -> ir.Value:
        """One vector, whose lane k is the sum of the lanes of vectors[k]."""
        if len(vectors) == 1:
            return vectors[0]
        a, b = self.lane_sums(vectors[: len(vectors) // 2]), self.lane_sums(vectors[len(vectors) // 2 :])
        return self.builder.fadd(*(self.shuffle(a, b, range(first, 2 * LANES, 2)) for first in (0, 1)))


def _floats(builder: ir.IRBuilder, address: ir.Value) -> ir.Value:
    return builder.inttoptr(address, ir.FloatType().as_pointer())


@intrinsic
def _run_pass(
    typing: Context, row: Type, source: Type, target: Type, table: Type
) -> tuple[Signature, Callable[..., None]]:
    """The arguments are addresses: of a `Pass` as int64, of two bundles, and of a table of complex64."""

    def emit(context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: list[ir.Value]) -> None:
        words = builder.inttoptr(arguments[0], _INDEX.as_pointer())
        fields = Pass(*(builder.load(builder.gep(words, [_INDEX(k)])) for k in range(len(Pass._fields))))
        arrays, done = [_floats(builder, address) for address in arguments[1:]], builder.append_basic_block()
        switch = builder.switch(fields.loop, done)
        for number, (radix, kind) in enumerate(LOOPS):
            builder.position_at_end(builder.append_basic_block())
            switch.add_case(number, builder.block)
            _Emitter(builder).butterflies(radix, kind, fields, *arrays)
            builder.branch(done)
        builder.position_at_end(done)

    return numba.void(*[numba.int64] * 4), emit


@intrinsic
def _add_products(
    typing: Context, first: Type, second: Type, sums: Type, count: Type, size: Type
) -> tuple[Signature, Callable[..., None]]:
    """sums[k] += Re first[k] second[k] for LANES points, over the lanes of `count` bundles of `size`. By address."""

    def emit(context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: list[ir.Value]) -> None:
        emitter, (a, b, out) = _Emitter(builder), (_floats(builder, address) for address in arguments[:3])
        totals = [cgutils.alloca_once_value(builder, _VECTOR(None)) for _ in range(LANES)]
        with cgutils.for_range(builder, arguments[3]) as bundle:
            for k, total in enumerate(totals):
                point = builder.add(builder.mul(bundle.index, arguments[4]), _INDEX(k))
                pairs = zip(emitter.load(a, point), emitter.load(b, point), strict=True)
                real, imaginary = (emitter.scaled([x], y) for x, y in pairs)
                builder.store(emitter.minus(emitter.plus([builder.load(total)], real), imaginary)[0], total)
        place, added = emitter.vector(out, _INDEX(0)), emitter.lane_sums([builder.load(total) for total in totals])
        builder.store(builder.fadd(builder.load(place, align=4), added), place, align=4)

    return numba.void(*[numba.int64] * 5), emit


@kernel("void(i8[:, ::1], f4[:, :, :, :, ::1], f4[:, :, :, ::1], c8[:, :, ::1])")
def run_passes(passes: np.ndarray, fields: np.ndarray, scratch: np.ndarray, tables: np.ndarray) -> None:
    """Put the bundles `fields` (frequency, bundle) through rows of `Pass`, with `tables` (frequency, row, x)."""
    for frequency in range(fields.shape[0]):
        table = np.int64(tables.ctypes.data) + frequency * tables.strides[0]
        for bundle in range(fields.shape[1]):
            field = np.int64(fields.ctypes.data) + frequency * fields.strides[0] + bundle * fields.strides[1]
            spare = np.int64(scratch.ctypes.data) - scratch.strides[0]
            for k in range(len(passes)):
                _run_pass(
                    np.int64(passes.ctypes.data) + k * passes.strides[0],
                    spare + passes[k, 6] * scratch.strides[0] if passes[k, 6] else field,
                    spare + passes[k, 7] * scratch.strides[0] if passes[k, 7] else field,
                    table,
                )


@kernel("void(f4[:, :, :, :, :], f4[:, :, :, :, :], i8, i8[::1], f4[:, ::1])")
def correlate(first: np.ndarray, second: np.ndarray, left: int, lags: np.ndarray, image: np.ndarray) -> None:
    """image[h, x] += Re first[left + x - lags[h]] second[left + x + lags[h]], over frequencies, bundles and lanes.

    `first` and `second` are (frequency, bundle), contiguous within a frequency. LANES divides the image's width.
    """
    reach, (count, size) = 0, first.shape[1:3]
    for lag in lags:
        reach = max(reach, abs(lag))
    if image.shape[1] % LANES or left < reach or left + image.shape[1] + reach > size:
        raise IndexError
    for frequency in range(len(first)):
        a = np.int64(first.ctypes.data) + frequency * first.strides[0]
        b = np.int64(second.ctypes.data) + frequency * second.strides[0]
        for x in range(0, image.shape[1], LANES):
            for h in range(len(lags)):
                _add_products(
                    a + (left + x - lags[h]) * first.strides[2],
                    b + (left + x + lags[h]) * second.strides[2],
                    np.int64(image.ctypes.data) + h * image.strides[0] + 4 * x,
                    count,
                    size,
                )
