"""Every method's S/N and time on the same data, on one thread: the table in docs/methods.md."""

from __future__ import annotations

from functools import partial

import common
import deblend
import numpy as np

METHODS = {
    "`sfdeblend`": deblend.deblend,
    "`sfseparate shaper=fk`": partial(deblend.separate, shaper="fk"),
    "`sfseparate shaper=fx`": partial(deblend.separate, shaper="fx"),
    "`sfseparate shaper=seislet`": partial(deblend.separate, shaper="seislet"),
    "`sfnoisesub velocity=8000`": partial(deblend.subtract_noise, velocity=8000),
    "`sfnoisesub filter=taup velocity=5000 inside=y`": partial(
        deblend.subtract_noise, filter="taup", velocity=5000, inside=True
    ),
    "`sfmediansep`": deblend.median_separate,
    "`sfreconstruct`": deblend.reconstruct,
}


def main() -> None:
    line = deblend.Line(25.0 * np.arange(100), 100 + 25.0 * np.arange(16), streamer=True)
    cases = [
        common.load_case("mobil-2x"),
        (deblend.synthetic_line(line), deblend.shot_times(100, 4, 0.4, group=2), 0.004),
    ]
    common.header("method", "mobil-2x, dB", "seconds", "synthetic line, dB", "seconds")
    for name, method in METHODS.items():
        cells: list[object] = [name]
        for truth, times, dt in cases:
            # A streamer's channels are common-offset gathers, which is what the default domain then filters.
            result, seconds = common.timed(partial(method, common.pseudodeblended(truth, times, dt), times, dt), 1)
            cells += [f"{deblend.snr(truth, result):.1f}", float(f"{seconds:.2g}")]
        common.row(cells)


if __name__ == "__main__":
    main()
