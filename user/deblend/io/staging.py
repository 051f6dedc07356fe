"""Outputs that appear whole or not at all."""

from __future__ import annotations

import contextlib
import os
import stat
from collections.abc import Callable
from types import TracebackType

from deblend.errors import require


class Staging:
    """Outputs are written under temporary names, and take their own together when the block ends without an error."""

    def __init__(self) -> None:
        self._inputs: set[tuple[int, int]] = set()
        self._temporary: dict[str, str] = {}
        self._taken_over: dict[str, str] = {}
        self._afterwards: list[Callable[[], object]] = []

    def protect(self, file: str | int) -> None:
        """Mark an input, which no output may replace."""
        if key := _file_key(file):
            self._inputs.add(key)

    def is_input(self, file: str | int) -> bool:
        return _file_key(file) in self._inputs

    def check(self, target: str) -> None:
        """Fail now, before any long work, if `target` cannot be written."""
        require(not self.is_input(target), f"{target} is an input of this run; write the output under another name")
        require(not os.path.isdir(target), f"{target} is a folder; name a file")
        folder = os.path.dirname(target) or "."
        require(os.path.isdir(folder), f"cannot write {target}: there is no folder {folder}; create it first")

    def path(self, target: str) -> str:
        """Where to write what will become `target`."""
        self.check(target)
        if os.path.exists(target) and not os.path.isfile(target):
            return target
        target = os.path.realpath(target)
        require(target not in self._temporary, f"two outputs are both named {target}; give each its own name")
        folder, name = os.path.split(target)
        self._temporary[target] = os.path.join(folder, f".{name[:200]}.{os.getpid()}.part")
        return self._temporary[target]

    def take_over(self, finished: str, target: str) -> bool:
        """Have a finished file become `target` without a copy, if they share a file system. An error leaves it be."""
        self.check(target)
        if os.stat(finished).st_dev != os.stat(os.path.dirname(target) or ".").st_dev:
            return False
        self._taken_over[os.path.realpath(target)] = finished
        return True

    def afterwards(self, action: Callable[[], object]) -> None:
        """Run once every output is in place; what was asked for last runs first."""
        self._afterwards.insert(0, action)

    def __enter__(self) -> Staging:
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        try:
            if kind is None:
                for target, finished in (self._taken_over | self._temporary).items():
                    os.replace(finished, target)
                for action in self._afterwards:
                    action()
        finally:
            for temporary in self._temporary.values():
                with contextlib.suppress(OSError):
                    os.remove(temporary)


def _file_key(file: str | int) -> tuple[int, int] | None:
    try:
        status = os.stat(file)
    except OSError:
        return None
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None
