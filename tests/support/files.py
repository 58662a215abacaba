"""Seismic files written from the standard's byte positions, with none of seisproof's own code."""

import struct

import numpy as np

_WORDS = {
    "tracl": (1, "i"), "fldr": (9, "i"), "tracf": (13, "i"), "ep": (17, "i"), "cdp": (21, "i"), "trid": (29, "h"),
    "offset": (37, "i"), "gelev": (41, "i"), "selev": (45, "i"), "sdepth": (49, "i"), "scalel": (69, "h"),
    "scalco": (71, "h"), "sx": (73, "i"), "sy": (77, "i"), "gx": (81, "i"), "gy": (85, "i"), "counit": (89, "h"),
    "tstat": (103, "h"), "delrt": (109, "h"), "ns": (115, "H"), "dt": (117, "H"), "iline": (189, "i"),
    "trwf": (169, "h"), "sctrh": (215, "h"), "gdel": (53, "i"), "sdel": (57, "i"), "swdep": (61, "i"),
    "sstat": (99, "h"), "gstat": (101, "h"),
}  # fmt: skip
_CODES = {"i4": 2, "i2": 3, "f4": 5, "f8": 6, "i1": 8}


def su_bytes(traces, dt, order=">", kind="f4", **words):
    """`traces` may differ in length. Each word is one value, or one per trace."""
    words = {"tracl": np.arange(1, len(traces) + 1), "ns": [len(t) for t in traces], "dt": round(dt * 1e6), **words}
    columns = {name: np.broadcast_to(values, len(traces)) for name, values in words.items()}
    blocks = []
    for index, trace in enumerate(traces):
        header = bytearray(240)
        for name, column in columns.items():
            byte, code = _WORDS[name]
            struct.pack_into(order + code, header, byte - 1, int(column[index]))
        blocks += [header, np.asarray(trace).astype(order + kind).tobytes()]
    return b"".join(blocks)


def write_su(path, traces, dt, order="<", **words):
    path.write_bytes(su_bytes(traces, dt, order, **words))
    return path


def write_segy(path, traces, dt, order=">", kind="f4", binary=None, **words):
    """`binary` maps a byte of the binary header to a 2-byte value, in place of the true one."""
    head = bytearray("C 1 A TEST FILE".ljust(3200).encode("cp037") + bytes(400))
    for byte, value in {3217: round(dt * 1e6), 3221: len(traces[0]), 3225: _CODES[kind], **(binary or {})}.items():
        struct.pack_into(order + "H", head, byte - 1, value)
    path.write_bytes(head + su_bytes(traces, dt, order, kind, **words))
    return path


def patch(path, byte, code, *values):
    """Put big-endian values at a byte of the file, counted from 1."""
    content = bytearray(path.read_bytes())
    struct.pack_into(">" + code, content, byte - 1, *values)
    path.write_bytes(content)
    return path


def _strings(keywords, order):
    texts = [f"{key} {value}".encode() + b"\0" for key, value in keywords.items()]
    block = b"".join(struct.pack(order + "H", len(text) + 2) + text for text in texts) + b"\0\0"
    return block + bytes(-len(block) % 4)


def _twenty_bits(trace, order):
    packed = b""
    for group in np.pad(trace, (0, -len(trace) % 4)).astype(int).reshape(-1, 4).tolist():
        powers = [max(abs(value).bit_length() - 15, 0) for value in group]
        mantissas = [abs(v) >> p if v >= 0 else ~(abs(v) >> p) for v, p in zip(group, powers, strict=True)]
        packed += struct.pack(order + "H4h", sum(power << 4 * n for n, power in enumerate(powers)), *mantissas)
    return packed


def write_seg2(path, traces, dt, order="<", code=4, file_keywords=None, **keywords):
    """Each keyword is one value, or a list with one per trace."""
    keywords = {"SAMPLE_INTERVAL": dt, "CHANNEL_NUMBER": list(range(1, len(traces) + 1)), **keywords}
    top = _strings({"UNITS": "METERS", **(file_keywords or {})}, order)
    blocks = []
    for index, trace in enumerate(traces):
        own = {key: value[index] if isinstance(value, list) else value for key, value in keywords.items()}
        text, kind = _strings(own, order), {1: "i2", 2: "i4", 4: "f4", 5: "f8"}.get(code)
        data = np.asarray(trace).astype(order + kind).tobytes() if kind else _twenty_bits(trace, order)
        fixed = struct.pack(order + "HHIIB19x", 0x4422, 32 + len(text), len(data), len(trace), code)
        blocks.append(fixed + text + data)
    pointers = 32 + 4 * len(blocks) + len(top) + np.cumsum([0, *map(len, blocks[:-1])])
    head = struct.pack(order + "HHHH6B18x", 0x3A55, 1, 4 * len(blocks), len(blocks), 1, 0, 0, 1, 10, 0)
    path.write_bytes(head + pointers.astype(order + "u4").tobytes() + top + b"".join(blocks))
    return path


def smooth_traces(count=12, samples=300, seed=0):
    """Noise under a quarter of the Nyquist frequency, of about unit size."""
    spectra = np.fft.rfft(np.random.default_rng(seed).standard_normal((count, samples)))
    return (2 * np.fft.irfft(spectra * (np.fft.rfftfreq(samples) < 0.125), samples)).astype("f4")
