"""Memory and time against a survey's size, and the speed-up on two cores: the tables in docs/surveys.md.

python benchmarks/scaling.py [receivers]     400 by default; needs 12 MB of scratch disk for each, and ten minutes
"""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import common
import deblend
import numpy as np

MEMSIZE, NT, DT, ROUNDS = 500, 1000, 0.004, 3


def make_survey(folder: Path, name: str, shots: int, receivers: int) -> None:
    """A gather of mobil-2x's size, mirrored along the line as often as needed; the receivers differ in strength."""
    times = deblend.shot_times(shots, 2, 1, dt=DT)
    gather = deblend.synthetic_gather("complex", 60, NT, noise=0.05)
    pseudo = common.pseudodeblended(np.pad(gather, ((0, shots - 60), (0, 0)), "symmetric"), times, DT)
    np.save(folder / f"{name}-times.npy", times)
    with open(folder / f"{name}.npy", "wb") as file:
        shape = (shots, receivers, NT)
        np.lib.format.write_array_header_1_0(file, {"descr": "<f4", "fortran_order": False, "shape": shape})
        for trace in pseudo:
            file.write(np.outer(np.cos(0.3 * np.arange(receivers)), trace).astype("<f4").tobytes())


def run_together(folder: Path, name: str, threads: int, copies: int = 1) -> tuple[float, float]:
    """Seconds until all copies have ended, and the largest one's peak memory in MB."""
    command = [sys.executable, "-m", "deblend.programs", "deblend", f"input={name}.npy", f"times={name}-times.npy"]
    command += [f"dt={DT}", f"memsize={MEMSIZE}", f"threads={threads}"]
    began = time.perf_counter()
    jobs = [subprocess.Popen([*command, f"output=out{copy}.rsf"], cwd=folder) for copy in range(copies)]
    ends = [os.wait4(job.pid, 0) for job in jobs]
    if any(status for _, status, _ in ends):
        sys.exit("a run failed")
    return time.perf_counter() - began, max(usage.ru_maxrss for _, _, usage in ends) * 1.024e-3


def main(receivers: int) -> None:
    sizes = [(60, receivers), (60, 10 * receivers), (60 * receivers, 1), (600 * receivers, 1)]
    with tempfile.TemporaryDirectory() as scratch:
        folder, names = Path(scratch), [f"{shots}x{width}" for shots, width in sizes]
        for name in names:
            # In a process of its own, or its memory would count as the children's.
            subprocess.run([sys.executable, __file__, scratch, name], check=True)
        # Medians over rounds, since a shared machine's speed drifts.
        runs = [(name, 2, 1) for name in names] + [(names[0], 1, 1), (names[0], 1, 2)]
        measured = np.median([[run_together(folder, *run) for run in runs] for _ in range(ROUNDS)], 0).tolist()
    common.header("shots", "receivers", "peak MB", "seconds", "million samples per second")
    for (shots, width), (seconds, peak) in zip(sizes, measured, strict=False):
        common.row([shots, width, round(peak), round(seconds, 1), round(shots * width * NT / seconds / 1e6, 1)])
    shared, *_, alone, apart = (seconds for seconds, _ in measured)
    print(f"\nspeed-up of two independent runs {2 * alone / apart:.2f}, of one run on two cores {alone / shared:.2f}")


if __name__ == "__main__":
    if len(sys.argv) == 3:
        make_survey(Path(sys.argv[1]), sys.argv[2], *map(int, sys.argv[2].split("x")))
    else:
        main(int(sys.argv[1]) if len(sys.argv) > 1 else 400)
