"""The folder in which a blocked job keeps its finished blocks, so that it can resume."""

from __future__ import annotations

import dataclasses
import fcntl
import hashlib
import json
import math
import os
import shutil

import numpy as np

from deblend import __version__
from deblend.errors import DeblendError, require
from deblend.io.traces import FileTraces
from deblend.survey.job import Job, Summary

MANIFEST, SAMPLES, BLOCKS = "job.json", "samples", "blocks"


def fingerprint(job: Job, memory: float) -> dict[str, str]:
    def digest(*parts: object) -> str:
        raw = (
            np.ascontiguousarray(part).data if isinstance(part, np.ndarray) else repr(part).encode() for part in parts
        )
        return hashlib.sha256(b"".join(hashlib.sha256(part).digest() for part in raw)).hexdigest()

    layout = job.layout
    probes = job.source.read(np.linspace(0, math.prod(layout.shape[:-1]) - 1, 64).astype(int))
    settings = dataclasses.replace(job.settings, threads=None)
    return {
        "input": digest(job.source.identity(), layout.shape, job.dt, probes),
        "firing times": digest(layout.times, layout.fired, layout.shots),
        "parameters": digest(settings, memory, job.live, job.gaps, job.codes),
        "version of deblend": __version__,
    }


@dataclasses.dataclass(frozen=True)
class Workspace:
    """A block counts as finished once its summary exists, and that is written after its traces are on disk."""

    folder: str
    shape: tuple[int, ...]

    @property
    def samples(self) -> FileTraces:
        return FileTraces(os.path.join(self.folder, SAMPLES), 0, np.dtype(np.float32), self.shape)

    def claim(self, marks: dict[str, str]) -> int:
        """Create the folder, or check that it holds this very job. Returns the descriptor that locks it."""
        os.makedirs(self.folder, exist_ok=True)
        manifest = os.path.join(self.folder, MANIFEST)
        ours = os.path.exists(manifest) or not os.listdir(self.folder)
        require(ours, f"{self.folder} holds other files; give workdir= a new or empty folder")
        lock = os.open(manifest, os.O_RDWR | os.O_CREAT, 0o666)
        try:
            self._check(lock, marks)
        except BaseException:
            os.close(lock)
            raise
        return lock

    def _check(self, lock: int, marks: dict[str, str]) -> None:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise DeblendError(f"another run is using {self.folder}; wait for it, or give another workdir=") from None
        except OSError:
            pass  # some cluster file systems have no locks
        nbytes = 4 * math.prod(self.shape)
        if self.finished() and os.path.exists(self.samples.path):
            try:
                stored = json.loads(os.read(lock, 1 << 16))
            except ValueError:
                stored = {}
            changed = " and ".join(name for name, mark in marks.items() if stored.get(name) != mark)
            cure = "restore them, or remove that folder to start again"
            require(not changed, f"cannot resume from {self.folder}: the {changed} changed since that run; {cure}")
            if os.path.getsize(self.samples.path) == nbytes:
                return
        shutil.rmtree(os.path.join(self.folder, BLOCKS), ignore_errors=True)
        os.mkdir(os.path.join(self.folder, BLOCKS))
        with open(self.samples.path, "wb") as file:
            free = shutil.disk_usage(self.folder).free
            require(
                nbytes < free,
                f"the result needs {nbytes / 1e9:.3g} GB, more than is free in {self.folder}; set workdir=",
            )
            file.truncate(nbytes)
        os.ftruncate(lock, 0)
        os.pwrite(lock, json.dumps(marks).encode(), 0)
        os.fsync(lock)

    def finished(self) -> set[int]:
        folder = os.path.join(self.folder, BLOCKS)
        names = os.listdir(folder) if os.path.isdir(folder) else []
        return {int(name[:-4]) for name in names if name.endswith(".npz") and name[:-4].isdecimal()}

    def store(self, number: int, summary: Summary) -> None:
        temporary = f"{self._summary_path(number)}.{os.urandom(4).hex()}"
        with open(temporary, "wb") as file:
            np.savez(file, **summary._asdict())
            file.flush()
            os.fsync(file.fileno())
        os.replace(temporary, self._summary_path(number))

    def summary(self, number: int) -> Summary:
        with np.load(self._summary_path(number)) as stored:
            return Summary(**stored)

    def remove(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)

    def _summary_path(self, number: int) -> str:
        return os.path.join(self.folder, BLOCKS, f"{number}.npz")
