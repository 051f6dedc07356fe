"""Between gathers and continuous records: what the programs that cross that line share."""

import math
from collections.abc import Iterator
from typing import Annotated, NamedTuple

import numpy as np

from deblend.acquisition.blending import Blending, as_mask
from deblend.acquisition.operator import Operator
from deblend.arrays import Array
from deblend.errors import require, require_positive, require_within
from deblend.io.dataset import Dataset, Stream
from deblend.io.formats import open_array
from deblend.io.header import Axis
from deblend.io.traces import ArrayTraces, FileTraces
from deblend.programs.firing import Firing
from deblend.programs.framework import File, Path, Run
from deblend.survey.layout import Layout, with_placeholders
from deblend.survey.records import CutTraces, blended, piece_size, record_length

MEMSIZE = 4000.0
MemSize = Annotated[float, "memory to stay within, in MB"]
Codes = Annotated[File | None, "source codes: a signature per shot with time on axis 1, or an amplitude per shot"]
Length = Annotated[int | None, "samples per shot to cut from a continuous record; sfblending's records know it"]


class Acquisition(NamedTuple):
    codes: Codes = None
    mask: Annotated[Path | None, "0 for each shot, or each trace, that the record lacks"] = None
    shotpos: Annotated[File | None, "actual position of each shot, in the units of the shot axis"] = None
    recpos: Annotated[File | None, "actual position of each receiver, in the units of the receiver axis"] = None
    channels: Annotated[File | None, "receiver-side blending: n1=2, each receiver's channel from 0 and its delay"] = (
        None
    )

    @property
    def general(self) -> bool:
        """Whether traces are mixed with their neighbours, so that the work cannot be cut up."""
        return bool(self.shotpos or self.recpos or self.channels)

    def operator(
        self, times: Array, gathers: Dataset, run: Run, origin: float | None = None, length: int | None = None
    ) -> tuple[Operator, Blending]:
        """The whole acquisition, and its source-side blending alone."""
        from deblend.acquisition.sampling import generalized

        def in_steps(positions: File | None, axis: int) -> Array | None:
            along = gathers.axes[::-1][min(axis, len(gathers.axes) - 1)]
            return None if positions is None else (positions.samples - along.o) / (along.d or 1)

        *receivers, nt = gathers.shape[times.ndim :]
        codes, live = read_codes(self.codes, times.shape, gathers.dt), read_mask(self.mask, gathers.shape, run)
        mask = None if live is None else live.reshape(gathers.shape[:-1])
        blending = Blending(
            times, gathers.dt, nt, tuple(receivers), codes=codes, mask=mask, origin=origin, length=length
        )
        channels = self.channels.samples if self.channels else None
        return generalized(
            blending, in_steps(self.shotpos, times.ndim - 1), in_steps(self.recpos, times.ndim), channels
        ), blending


def as_bytes(memsize: float) -> float:
    require_within(1, 1e9, memsize=memsize)
    return memsize * 1e6


def read_codes(codes: File | None, shots: tuple[int, ...], dt: float) -> Array | None:
    if codes is None:
        return None
    if codes.shape != shots and "d1" in codes.header.keys:
        require(
            math.isclose(codes.dt, dt, rel_tol=1e-4), f"{codes.name} has d1={codes.dt:g}, the data {dt:g}; resample it"
        )
    return codes.samples


def read_mask(mask: str | None, shape: tuple[int, ...], run: Run) -> Array | None:
    """True for each live trace, in file order."""
    return None if mask is None else as_mask(open_array(mask, run.staging).stored, shape[:-1]).ravel()


def is_record(data: Dataset, nt: int | None) -> bool:
    return nt is not None or data.key("blending") == "record"


def to_record(data: Dataset, firing: Firing, acquisition: Acquisition, memory: float, run: Run) -> Dataset:
    layout, time = firing.layout(data, run), data.time
    axes = ([Axis(1)] * (len(layout.shape) - len(data.axes)) + data.axes[::-1])[:-1]
    shots = [axes[number] for number in layout.shot_axes][::-1]
    receivers = [axis for number, axis in enumerate(axes) if number not in layout.shot_axes][::-1]
    # The gathers' own axes ride along in the header, so that the adjoint can restore them.
    keys: dict[str, object] = {"blending": "record"}
    for number, axis in enumerate([time, *shots], 1):
        keys |= {f"gather_{field}{number}": value for field, value in axis._asdict().items()}
    content: Array | Stream
    if acquisition.general:
        require(
            layout.gathers == data.shape and not firing.shotaxis,
            "positions and channels need the shots on the last axes",
        )
        content = acquisition.operator(layout.times, data, run)[0].forward(data.samples)
    else:
        codes = read_codes(acquisition.codes, tuple(axis.n for axis in shots[::-1]), time.d)
        codes = None if codes is None else layout.by_shot(codes, "codes=")
        live = read_mask(acquisition.mask, data.shape, run)
        shape = (*layout.receivers.shape, record_length(layout, time.d, codes))
        content = Stream(shape, blended(data.traces(memory / 4), layout, time.d, codes, live, memory))
    sized = [axis._replace(n=n) for axis, n in zip(receivers, content.shape[-2::-1], strict=True)]
    return data.like(
        content, [Axis(content.shape[-1], float(layout.times.min()) + time.o, time.d, "Time", "s"), *sized], **keys
    )


class Cut(NamedTuple):
    """How gathers come out of a record. `template` has their axes and header, and no samples."""

    times: Array
    fired: Array
    origin: float
    template: Dataset


def plan_cut(record: Dataset, firing: Firing, nt: int | None, run: Run, receivers: int | None = None) -> Cut:
    header, time = record.header, record.time
    nt = int(header.number("gather_n1", 0)) if nt is None else nt
    require(nt, "nt= is missing: how many samples to cut from the record for each shot")
    require_positive(nt=nt)
    times, shots = firing.alone(time.d, nt * time.d, run)
    for number, axis in enumerate(shots, 2):
        if header.number(f"gather_n{number}", 0) == axis.n:
            shots[number - 2] = header.axis(number, axis.n, "gather_")
    delay = header.number("gather_o1", 0.0)
    across = record.axes[1:] if receivers is None else [header.axis(2, receivers)]
    axes = [Axis(nt, delay, time.d, "Time", "s"), *across, *shots]
    template = Dataset(np.empty(0), axes, header, blending="gathers")
    placed = with_placeholders(times)
    # A record from sfblending starts with its first shot, even if another program has since rounded its o1.
    ours = record.key("blending") == "record" and float(f"{placed.min() + delay:.6g}") == time.o
    return Cut(placed, np.isfinite(times), float(placed.min()) if ours else time.o - delay, template)


def cut_traces(record: Dataset, cut: Cut, codes: Array | None, live: Array | None, memory: float) -> CutTraces:
    source = record.traces(memory / 4)
    if not isinstance(source, ArrayTraces | FileTraces):
        source = ArrayTraces(record.samples)
    return CutTraces(source, cut.times, record.dt, cut.template.shape[-1], cut.origin, codes, live)


def general_adjoint(
    record: Dataset, firing: Firing, acquisition: Acquisition, nt: int | None, run: Run
) -> tuple[Dataset, Operator, Blending]:
    """Gathers from a record, all in memory, with the operator that made them and its source-side part."""
    cut = plan_cut(record, firing, nt, run, acquisition.channels.shape[0] if acquisition.channels else None)
    operator, blending = acquisition.operator(cut.times, cut.template, run)
    if operator.data_shape[-1] != record.shape[-1] or cut.origin != cut.times.min():
        length = record.shape[-1] - operator.data_shape[-1] + blending.data_shape[-1]
        operator, blending = acquisition.operator(cut.times, cut.template, run, cut.origin, length)
    samples = record.samples[None] if len(operator.data_shape) > len(record.shape) else record.samples
    return cut.template.like(operator.adjoint(samples), cut.template.axes, blending="gathers"), operator, blending


def to_gathers(
    record: Dataset, firing: Firing, acquisition: Acquisition, nt: int | None, memory: float, run: Run
) -> Dataset:
    if acquisition.general:
        return general_adjoint(record, firing, acquisition, nt, run)[0]
    cut = plan_cut(record, firing, nt, run)
    template, count = cut.template, cut.times.ndim
    place = len(template.axes) - count + 1 if firing.shotaxis is None else firing.shotaxis
    require(1 < place <= len(template.axes) - count + 1, f"shotaxis={place} is not among the gathers' axes")
    axes = template.axes[:-count]
    axes[place - 1 : place - 1] = template.axes[-count:]
    layout = Layout.of(tuple(axis.n for axis in axes[::-1]), cut.times, place)
    live = read_mask(acquisition.mask, layout.shape, run)
    traces = cut_traces(record, cut, read_codes(acquisition.codes, cut.times.shape, record.dt), None, memory)
    inner = math.prod(layout.shape[layout.shot_axes.stop : -1])

    def pieces() -> Iterator[Array]:
        total, step = math.prod(layout.shape[:-1]), max(1, piece_size(memory) // layout.shape[-1])
        for first in range(0, total, step):
            wanted = np.arange(first, min(first + step, total))
            outer, shot, receiver = np.unravel_index(wanted, (total // (cut.times.size * inner), cut.times.size, inner))
            numbers = shot * layout.receivers.size + outer * inner + receiver
            yield traces.read(np.where(cut.fired.ravel()[shot] & (True if live is None else live[wanted]), numbers, -1))

    return record.like(Stream(layout.shape, pieces()), axes, blending="gathers")
