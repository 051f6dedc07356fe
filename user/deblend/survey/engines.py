"""Running a job's blocks, on this machine's cores or on a Dask cluster. Each engine yields once per finished block."""

from __future__ import annotations

import itertools
import logging
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from typing import Any, NamedTuple

from deblend.errors import DeblendError
from deblend.survey.blocks import Plan
from deblend.survey.job import Job
from deblend.survey.workspace import Workspace
from deblend.threads import single_threaded_blas

CONNECT_SECONDS = 15
QUEUED = 20_000  # blocks that the scheduler knows of at a time


class Work(NamedTuple):
    job: Job
    plan: Plan
    workspace: Workspace


def run_block(work: Work, number: int, threads: int = 1, progress: Callable[[], object] | None = None) -> None:
    numbers, traces, summary = work.job.run(work.plan.block(number), threads, progress)
    if numbers.size:
        work.workspace.samples.write(numbers, traces)
    work.workspace.store(number, summary)


def on_this_machine(work: Work, numbers: Sequence[int], cores: int) -> Iterator[None]:
    """As many blocks at once as memsize holds; any cores left over share the work inside each block."""
    lanes = max(1, min(work.plan.lanes, cores, len(numbers)))
    stopping = threading.Event()

    def stop_if_asked() -> None:
        if stopping.is_set():
            raise InterruptedError

    with single_threaded_blas(), ThreadPoolExecutor(lanes) as pool:
        try:
            for future in as_completed(
                [pool.submit(run_block, work, n, -(-cores // lanes), stop_if_asked) for n in numbers]
            ):
                yield future.result()
        finally:
            stopping.set()
            pool.shutdown(cancel_futures=True)


def on_cluster(work: Work, numbers: Sequence[int], address: str) -> Iterator[None]:
    """Only the job's description and the block numbers travel; the scheduler reruns a lost worker's block."""
    try:
        import distributed
    except ImportError:
        raise DeblendError('scheduler= needs Dask; install it with pip install "dask[distributed]"') from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, AssertionError):
        raise DeblendError(f"no Dask scheduler answers at {address}; start one, or correct scheduler=") from None
    with client:
        # A task, unlike scattered data, can be made again after every worker that held it has died.
        shared = client.submit(_unpack, _Parcel(work), pure=False)
        waiting = (client.submit(_run_on_worker, shared, number, pure=False) for number in numbers)
        running = distributed.as_completed(list(itertools.islice(waiting, QUEUED)), loop=client.loop)
        for future in running:
            try:
                yield future.result()
            except (DeblendError, MemoryError):
                raise
            except Exception as error:
                raise DeblendError(
                    f"the cluster could not finish a block ({type(error).__name__}: {str(error)[:200]}); workers need "
                    "deblend, memsize MB per thread and the same paths as this machine; run again to resume"
                ) from None
            running.update(list(itertools.islice(waiting, 1)))


class _Parcel:
    """Keeps Dask from looking inside the job for futures."""

    def __init__(self, content: Any) -> None:
        self.content = content


def _unpack(parcel: _Parcel) -> _Parcel:
    return parcel


def _run_on_worker(parcel: _Parcel, number: int) -> None:
    from threadpoolctl import threadpool_limits

    # For good: a worker's other threads may be inside a block when this one ends.
    threadpool_limits(1, "blas")
    run_block(parcel.content, number)
