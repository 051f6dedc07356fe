"""Flow, Plot, Result, Fetch and End for SCons, as Madagascar's users know them. Madagascar is not needed.

Commands run under bash in the folder of their SConstruct, and a failure in any stage fails the target.
"""

from __future__ import annotations

import os
import subprocess
import sys
import threading
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from SCons.Errors import UserError
from SCons.Script import ARGUMENTS, Action, AlwaysBuild, DefaultEnvironment, GetLaunchDir

from deblend.errors import DeblendError
from deblend.flow.commands import PACKAGE, last_is_madagascar, shell_command

__all__ = ["End", "Fetch", "Flow", "Plot", "Result", "Show", "fetched", "sized"]

Names = str | Iterable[Any] | None
SMALL = ARGUMENTS.get("size") == "small"
_DATA = ARGUMENTS.get("data") or os.environ.get("DEBLEND_DATA")
DATA_FOLDER = _DATA and os.path.join(GetLaunchDir(), os.path.expanduser(_DATA))
COMBINERS = {"SideBySideAniso": "{n},1", "OverUnderAniso": "1,{n}", "TwoRows": "{half},2", "TwoColumns": "2,{half}"}
COMBINERS |= {"SideBySideIso": "{n},1", "OverUnderIso": "1,{n}", "Overlay": "", "Movie": ""}

_env = DefaultEnvironment(tools=[])
_declared: dict[str, list[Any]] = {}
_drawing = threading.Lock()  # matplotlib's settings are global


def Flow(
    targets: Names,
    sources: Names,
    command: str,
    stdout: int = 1,
    stdin: int = 1,
    rsfflow: int = 1,
    suffix: str = ".rsf",
    src_suffix: str = ".rsf",
) -> Any:
    """Run `< first source  command  > first target`. A stage's first word gets its sf, for ours and Madagascar's."""
    folder = _env.Dir(".").abspath
    made, used = _nodes(targets, suffix), _nodes(sources, src_suffix)
    names = [[os.path.relpath(node.abspath, folder) for node in nodes] for nodes in (made, used)]
    try:
        shell = shell_command(command, names[0], names[1], bool(stdin and used), stdout, bool(rsfflow))
    except ValueError as error:
        raise UserError(f"in the flow for {names[0][0]}: {error}") from None

    def run(target: list[Any], source: list[Any], env: Any) -> int:
        status = subprocess.call(
            ["bash", "-o", "pipefail", "-c", shell.line], cwd=folder, env=_environment(), stdin=subprocess.DEVNULL
        )
        for node in target if status else ():
            Path(node.abspath).unlink(missing_ok=True)
        return status

    nodes = _declare(made, used, run, shell.shown, shell.stamp)
    _env.Clean(nodes, [f"{node.abspath}@" for node in made])
    return nodes


def Plot(name: str, sources: Names, command: str | None = None, suffix: str | None = None, **options: Any) -> Any:
    """A picture: name.png from our programs, name.vpl from Madagascar's. Without sources, it draws `name`."""
    sources, command = (name, str(sources)) if command is None else (sources, command)
    if command in COMBINERS:
        n = len(_nodes(sources, ".vpl"))
        grid = COMBINERS[command].format(n=n, half=-(-n // 2))
        layout = f"gridnum={grid} vpstyle=n" + " size=r" * command.endswith("Iso") if grid else "vpstyle=n"
        pen = os.path.join(os.environ.get("RSFROOT", ""), "bin", "vppen") if "RSFROOT" in os.environ else "vppen"
        command = f'"{pen}" {"erase=o " * (command == "Overlay")}{layout} $SOURCES'
        return Flow(name + ".vpl", sources, command, stdin=0, src_suffix=".vpl")
    suffix = suffix or (".vpl" if last_is_madagascar(command) else ".png")
    return Flow([name if name.endswith(suffix) else name + suffix], sources, command, **options)


def Result(
    name: str, sources: Names, command: str | None = None, lock: bool = True, slack: float = 1.0, **options: Any
) -> Any:
    """A Plot in Fig/, which `scons lock` and `scons test` look after if `lock`. `slack` scales the tolerances."""
    sources, command = (name, str(sources)) if command is None else (sources, command)
    (figure,) = nodes = Plot(f"Fig/{name}", sources, command, **options)
    picture = Path(figure.abspath)
    _env.Clean(nodes, str(picture.with_suffix(".diff.png")))
    folder = Path(_env.Dir(".").abspath)
    reference = folder / "locked" / ("small" if SMALL else "") / f"{name}.ref"

    def act(verb: str) -> Callable[..., int]:
        def action(target: list[Any], source: list[Any], env: Any) -> int:
            from deblend.figures import regression

            with _drawing:
                if verb == "test":
                    return _report(regression.check(picture, reference, slack))
                regression.lock(picture, reference)
                return 0

        return action

    for verb in ("lock", "test") if lock else ():
        own = _env.Alias(
            f"{folder.name}:{name}.{verb}", nodes, Action(act(verb), f"{verb} {figure}".replace("$", "$$"))
        )
        for alias in (verb, f"{name}.{verb}", f"{folder.name}.{verb}"):
            _env.Alias(alias, AlwaysBuild(own))
    return nodes


def Show(name: str, source: Names = None, suffix: str = ".txt") -> None:
    """Print a text target after every build, under its name."""
    (node,) = _nodes(source or name, suffix)

    def show(target: list[Any], source: list[Any], env: Any) -> None:
        print(f"{name}: {Path(node.abspath).read_text().strip()}")

    shown = _env.Alias(f"{_env.Dir('.').name}:{name}.show", node, Action(show, strfunction=lambda *_: None))
    _declared.setdefault(_env.Dir(".").abspath, []).extend(AlwaysBuild(shown))


def Fetch(
    files: Names, dir: str, server: str | None = None, top: str | None = "data", sha256: Names = None
) -> list[Any]:
    """Get server/top/dir/file, or with server='local' top/dir/file. A copy in `scons data=FOLDER` comes first."""
    server = server or os.environ.get("RSF_DATASERVER", "https://ahay.org")
    base = [_env.Dir(top or ".").abspath] if server == "local" else [server.rstrip("/"), top or ""]
    made, sums = _nodes(files, ""), _words(sha256)
    if sums and len(sums) != len(made):
        raise UserError("Fetch needs one sha256 for each file")
    for node, checksum in zip(made, sums or [None] * len(made), strict=True):
        address = "/".join(part for part in (*base, dir, node.name) if part)

        def get(
            target: list[Any], source: list[Any], env: Any, address: str = address, checksum: Any = checksum
        ) -> int:
            from deblend.flow.fetch import fetch

            try:
                fetch(Path(target[0].abspath), address, DATA_FOLDER, checksum)
            except DeblendError as error:
                return _report(str(error))
            return 0

        _env.Precious(_declare([node], [], get, f"fetch {node.name}", f"{address} {checksum}"))
    return made


def End() -> None:
    """Make all that this SConstruct declared the default, and give it the folder's name as a target."""
    folder = _env.Dir(".")
    nodes = _declared.get(folder.abspath, [])
    # One alias, so that an idle build says so once and not for every file.
    _env.Default(_env.Alias("everything", nodes))
    if folder is not _env.Dir("#"):
        _env.Alias(folder.name, nodes)


def sized(full: Any, small: Any) -> Any:
    """The first, unless SCons runs with size=small."""
    return small if SMALL else full


def fetched(name: str, *folders: str) -> str | None:
    """The path of a data file that is at hand without the network: in `scons data=FOLDER`, or one of `folders`."""
    from deblend.flow.fetch import local_copy

    places = (local_copy(name, place) for place in (DATA_FOLDER, *(_env.Dir(folder).abspath for folder in folders)))
    return next((str(place.resolve()) for place in places if place), None)


def _words(names: Names) -> list[Any]:
    return names.split() if isinstance(names, str) else list(_env.Flatten(list(names or [])))


def _nodes(names: Names, suffix: str) -> list[Any]:
    """As in Madagascar, a name gets the suffix unless it has a dot."""
    return [
        _env.File(name if "." in os.path.basename(name) else name + suffix) if isinstance(name, str) else name
        for name in _words(names)
    ]


def _declare(made: list[Any], used: list[Any], action: Callable[..., int], shown: str, stamp: str) -> Any:
    # What the function closes over is all in the stamp, so SCons need not look inside it.
    step = Action(_perform, strfunction=lambda *_: shown)
    nodes = _env.Command(made, used, step, DEBLEND_ACTION=[action])
    _env.Depends(nodes, _env.Value(stamp))
    _declared.setdefault(_env.Dir(".").abspath, []).extend(nodes)
    return nodes


def _perform(target: list[Any], source: list[Any], env: Any) -> int:
    return int(env["DEBLEND_ACTION"][0](target, source, env))


def _environment() -> dict[str, str]:
    """One file per target, so that SCons sees the samples change; and this very package, wherever it is installed."""
    paths = [str(PACKAGE.parent)] * (PACKAGE.parent.name != "site-packages") + [os.environ.get("PYTHONPATH", "")]
    path = os.pathsep.join([os.path.dirname(sys.executable), os.environ.get("PATH", os.defpath)])
    return os.environ | {"DEBLEND_PACKED": "y", "PYTHONPATH": os.pathsep.join(filter(None, paths)), "PATH": path}


def _report(problem: str | None) -> int:
    if problem:
        print(problem, file=sys.stderr)
    return int(bool(problem))
