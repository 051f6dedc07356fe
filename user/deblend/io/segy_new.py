"""New SEG-Y and SU files, for data that did not come from one."""

from __future__ import annotations

import math

import numpy as np

from deblend.errors import require
from deblend.io.header import Axis
from deblend.io.traces import Traces, chunks

_WORDS = {"tracl": (1, "i4"), "fldr": (9, "i4"), "tracf": (13, "i4"), "trid": (29, "i2")}
_WORDS |= {"delrt": (109, "i2"), "ns": (115, "u2"), "dt": (117, "u2")}


def write_new(path: str, traces: Traces, time: Axis, su: bool) -> None:
    """IEEE floats: big-endian SEG-Y, or native SU. With three axes or more, axis 2 is the channel; else the shot."""
    interval, delay = round(time.d * 1e6), round(time.o * 1e3)
    exact = math.isclose(interval, time.d * 1e6, rel_tol=1e-5) and math.isclose(delay, time.o * 1e3, abs_tol=1e-3)
    require(
        exact and interval < 2**16 and time.n < 2**16 and abs(delay) < 2**15,
        "SEG-Y holds up to 65535 samples, at whole microseconds, from a whole millisecond under 32 s; keep this as RSF",
    )
    order = "=" if su else ">"
    layout = np.dtype(
        {
            "names": [*_WORDS, "samples"],
            "formats": [*(order + kind for _, kind in _WORDS.values()), f"{order}{time.n}f4"],
            "offsets": [*(place - 1 for place, _ in _WORDS.values()), 240],
        }
    )
    channels, done = traces.shape[-2] if len(traces.shape) > 2 else 1, 0
    with open(path, "wb") as file:
        if not su:
            lines = {1: "WRITTEN BY DEBLEND", 2: "SHOT IN BYTES 9-12, CHANNEL IN BYTES 13-16", 39: "SEG Y REV1"}
            lines[40] = "END TEXTUAL HEADER"
            file.write("".join(f"C{n:2} {lines.get(n, ''):76}" for n in range(1, 41)).encode("cp037"))
            binary = np.zeros(200, ">u2")
            binary[[6, 8, 10, 12, 150, 151]] = min(channels, 2**15 - 1), interval, time.n, 5, 0x100, 1
            file.write(binary.tobytes())
        for chunk in chunks(traces):
            part, numbers = np.zeros(len(chunk), layout), done + np.arange(len(chunk))
            words = (numbers + 1, numbers // channels + 1, numbers % channels + 1, 1, delay, time.n, interval)
            for name, value in zip(_WORDS, words, strict=True):
                part[name] = value
            part["samples"] = chunk.reshape(part["samples"].shape)
            file.write(part.tobytes())
            done += len(chunk)
