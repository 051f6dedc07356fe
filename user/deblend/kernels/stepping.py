"""The passes over the whole estimate between one shrinkage and the next."""

from __future__ import annotations

from deblend.kernels.language import FLOAT, INT, Kernel


def project(kernel: Kernel) -> None:
    """estimate = shaped + Γᴴ(share · known · (record - Γ shaped)), for the receivers from `first` to `last`.

    shot_places, receiver_places: their sum is where a trace lies in `shaped` and `estimate`.
    record, known: (receiver, length); a `known_stride` of 0 gives all receivers one row.
    energies:      (receiver), receives vectors that sum to the residual's energy.
    """
    shaped, estimate, record, known, share, residual = kernel.pointers(*[FLOAT] * 6)
    starts, shot_places, receiver_places, energies = kernel.pointers(INT, INT, INT, kernel.vector)
    first, last, shots, nt, length, known_stride = kernel.integers(6)
    for receiver in kernel.loop(first, last):
        for at in kernel.loop(0, length, kernel.lanes):
            (residual + at).vectors[0] = (record + receiver * length).load_within(at, length)
        for shot in kernel.loop(0, shots):
            trace, window = shaped + shot_places[shot] + receiver_places[receiver], residual + starts[shot]
            for at in kernel.loop(0, nt, kernel.lanes):
                (window + at).vectors[0] = (window + at).vectors[0] - trace.load_within(at, nt)
        energy = kernel.variables(0)
        for at in kernel.loop(0, length, kernel.lanes):
            left = (residual + at).vectors[0] * (known + receiver * known_stride).load_within(at, length)
            energy[0] = energy[0] + left * left
            (residual + at).vectors[0] = left * share.load_within(at, length)
        energies[receiver] = energy[0]
        for shot in kernel.loop(0, shots):
            place, window = shot_places[shot] + receiver_places[receiver], residual + starts[shot]
            for at in kernel.loop(0, nt, kernel.lanes):
                (estimate + place).store_within(at, nt, (shaped + place).load_within(at, nt) + (window + at).vectors[0])


def extrapolate(kernel: Kernel) -> None:
    """probe = estimate + momentum (estimate - previous) + overshoot (estimate - shaped), from `first` to `last`."""
    probe, *sources, factors = kernel.pointers(*[FLOAT] * 5)
    first, last = kernel.integers(2)
    momentum, overshoot = factors[0], factors[1]
    for at in kernel.loop(first, last, kernel.lanes):
        estimate, previous, shaped = (source.load_within(at, last) for source in sources)
        probe.store_within(at, last, estimate + (estimate - previous) * momentum + (estimate - shaped) * overshoot)
