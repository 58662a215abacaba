"""Seismic files written from the standard's byte positions, with none of seisproof's own code."""

import struct

import numpy as np

_WORDS = {
    "tracl": (1, "i"), "fldr": (9, "i"), "tracf": (13, "i"), "ep": (17, "i"), "cdp": (21, "i"), "trid": (29, "h"),
    "offset": (37, "i"), "gelev": (41, "i"), "selev": (45, "i"), "sdepth": (49, "i"), "scalel": (69, "h"),
    "scalco": (71, "h"), "sx": (73, "i"), "sy": (77, "i"), "gx": (81, "i"), "gy": (85, "i"), "counit": (89, "h"),
    "tstat": (103, "h"), "delrt": (109, "h"), "ns": (115, "H"), "dt": (117, "H"), "iline": (189, "i"),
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
