"""S/N against time for deblend, PyLops and AGDeblend (where it can be imported), on one thread and in one run.

python benchmarks/peers.py [case ...]
"""

from __future__ import annotations

import compileall
import importlib.util
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import common
import deblend
import numpy as np

# AGDeblend's window and initial factor, as chosen for each case against the truth.
AGDEBLEND = {"mobil-2x": ((32, 64), 0.1), "land-cube": ((16, 16, 32), 1.0)}


def agdeblend(pseudo: Any, times: Any, dt: float, case: str, niter: int) -> Any:
    import agdeblend as peer

    window, factor = AGDEBLEND[case]
    zeros = np.zeros(pseudo.shape[:-1], np.int32)
    starts = zeros + np.rint(times / dt).astype(np.int64).reshape(-1, *[1] * (zeros.ndim - 1))
    channels = zeros + np.arange(zeros[0].size, dtype=np.int32).reshape(zeros.shape[1:])
    places, kinds = [[0] * zeros.ndim], [zeros + peer.AGDLive]
    return peer.deblend([0], [window], places, [starts], [channels], kinds, factor, niter, -1, [pseudo.copy()])[0]


def pylops(truth_shape: tuple[int, int], record: Any, times: Any, dt: float, niter: int) -> Any:
    """With the settings of its deblending tutorial: FISTA on patched 2-D Fourier coefficients."""
    import pylops as peer

    shots, nt = truth_shape
    blending = peer.waveeqprocessing.BlendingContinuous(nt, 1, shots, dt, times, dtype="complex128")
    fourier = peer.signalprocessing.FFT2D((20, 80), nffts=(128, 128), real=True)
    patches = peer.signalprocessing.Patch2D(
        fourier.H, (5 * 128, 24 * 65), truth_shape, (20, 80), (10, 40), (128, 65), tapertype="hanning"
    )
    operator = blending * patches
    largest = np.abs((operator.H * operator).eigs(1, niter=5, ncv=5, tol=5e-2)[0])
    decay = (np.exp(-0.05 * np.arange(niter)) + 0.2) / 1.2
    data = np.pad(record, (0, operator.shape[0] - len(record))).astype(complex)
    model = peer.optimization.sparsity.fista(operator, data, niter=niter, eps=5.0, alpha=1 / largest, decay=decay)[0]
    return (patches * model).real.reshape(truth_shape)


def peer_runs(case: str, truth: Any, times: Any, dt: float) -> Iterator[tuple[str, Callable[[], Any]]]:
    if case in AGDEBLEND and importlib.util.find_spec("agdeblend"):
        pseudo = common.pseudodeblended(truth, times, dt)
        for niter in (25, 200, 1000):
            yield f"AGDeblend, {niter} iterations", partial(agdeblend, pseudo, times, dt, case, niter)
    if case == "mobil-2x" and importlib.util.find_spec("pylops"):
        for niter in (15, 60):
            yield (
                f"PyLops, {niter} iterations",
                partial(pylops, truth.shape, deblend.blend(truth, times, dt), times, dt, niter),
            )


def start_up() -> None:
    # pip does this for NumPy and for a wheel; a checkout under PYTHONDONTWRITEBYTECODE would compile at every start.
    compileall.compile_dir(Path(deblend.__file__).parent, quiet=1)
    truth, times, dt = common.load_case("mobil-2x")
    with tempfile.TemporaryDirectory() as folder:
        deblend.write_rsf(Path(folder, "pseudo.rsf"), common.pseudodeblended(truth, times, dt), d1=dt)
        deblend.write_rsf(Path(folder, "times.rsf"), times)
        commands = [[sys.executable, "-c", "import numpy"]]
        commands.append(
            [str(Path(sys.executable).with_name("sfdeblend")), "times=times.rsf", "input=pseudo.rsf", "output=out.rsf"]
        )
        runs = [partial(subprocess.run, command, cwd=folder, check=True, env=common.ALL_CORES) for command in commands]
        bare, whole = np.median([[common.timed(run, 1e-9)[1] for run in runs] for _ in range(30)], 0)
    print(f"\nsfdeblend on mobil-2x as a process: {whole:.3f} s, {whole / bare:.2f} times `import numpy`")


def main(cases: list[str]) -> None:
    for case in cases or AGDEBLEND:
        truth, times, dt = common.load_case(case)
        ours = partial(deblend.deblend, common.pseudodeblended(truth, times, dt), times, dt)
        common.header(case, "S/N dB", "median trace dB", "seconds", "times our default")
        runs = [(f"deblend, {effort}", partial(ours, effort=effort)) for effort in ("quick", "normal", "high")]
        for name, work in [*runs, *peer_runs(case, truth, times, dt)]:
            # Timed on either side of each run, since a shared machine's speed drifts.
            before, (result, seconds), after = (
                common.timed(ours, 0.7)[1],
                common.timed(work),
                common.timed(ours, 0.7)[1],
            )
            scores = [round(score(truth, result), 1) for score in (deblend.snr, deblend.trace_snr)]
            common.row([name, *scores, float(f"{seconds:.3g}"), round(2 * seconds / (before + after), 1)])
    start_up()


if __name__ == "__main__":
    main(sys.argv[1:])
