import functools
import hashlib
import http.server
import re
import shutil
import threading

import deblend
import pytest
from conftest import ROOT, Shell, shared

SCONS = "python -m SCons -Q"
OWN_FLOW = """
from deblend.proj import *
Flow(["my gather"], None, "synthgather n=40 nt=200 noise=0.3")
Flow("kept", ["my gather"], "fourier | thresh fraction=%s | fourier inv=y" % ARGUMENTS.get("level", 0.1))
Result("kept", 'panels titles="a | b && c"')
End()
"""


@pytest.fixture
def own(tmp_path):
    folder = tmp_path / "a user's flow"
    folder.mkdir()
    (folder / "SConstruct").write_text(OWN_FLOW)
    return Shell(folder)


@pytest.fixture
def checkout(sh):
    built = shutil.ignore_patterns("*.rsf", "*.txt", "*.pdf", "*.npy", "*.segy", "Fig", ".sconsign*", "__pycache__")
    for name in ("flows", "book"):
        shutil.copytree(ROOT / name, sh.folder / name, ignore=built)
    shutil.copy(ROOT / "SConstruct", sh.folder)
    return sh


def test_every_flow_and_the_book_build_small_and_match_their_references(checkout):
    checkout(f"{SCONS} size=small book demo test")
    assert (checkout.folder / "book" / "book.pdf").read_bytes().startswith(b"%PDF")
    figures = {f"{path.parents[1].name}/{path.stem}" for path in checkout.folder.glob("flows/*/Fig/*.png")}
    assert figures == {f"{path.parents[2].name}/{path.stem}" for path in ROOT.glob("flows/*/locked/small/*.ref")}
    assert "up to date" in checkout(f"{SCONS} size=small book").stdout


def test_the_field_flow_from_its_own_folder(checkout):
    checkout(f"cd flows/field && {SCONS} -j2 data={shared('formats')}")
    assert float(re.match(r"snr=(\S+)", (checkout.folder / "flows/field/default.txt").read_text())[1]) > 22


def test_a_flow_rebuilds_only_what_changed_and_cleans_up(own):
    own(f"{SCONS} -j2")
    assert "sfpanels" not in own(SCONS).stdout
    again = own(f"{SCONS} level=0.2").stdout
    assert "sfthresh" in again and "sfpanels" in again and "sfsynthgather" not in again
    own(f"{SCONS} -c")
    assert {path.name for path in own.folder.rglob("*") if path.is_file()} == {"SConstruct", ".sconsign.dblite"}


def test_a_change_to_the_package_rebuilds_what_uses_it(own, tmp_path):
    shutil.copytree(deblend.__path__[0], tmp_path / "copy" / "deblend")
    own.env["PYTHONPATH"] = str(tmp_path / "copy")
    own(SCONS)
    with open(tmp_path / "copy/deblend/shaping/threshold.py", "a") as module:
        module.write("# changed\n")
    again = own(SCONS).stdout
    assert "sfthresh" in again and "sfsynthgather" not in again


def test_a_failure_in_any_stage_fails_the_target(sh):
    (sh.folder / "SConstruct").write_text('from deblend.proj import *\nFlow("a.txt", None, "false | cat")\nEnd()\n')
    assert sh.attempt(SCONS).returncode and "a.txt" not in sh.files()


def test_regression_passes_a_clean_rebuild_and_fails_a_five_percent_change(own):
    missing = own.attempt(f"{SCONS} test")
    assert missing.returncode and "no reference" in missing.stderr
    own(f"{SCONS} kept.lock && {SCONS} -c && {SCONS} test")
    changed = own.attempt(f"{SCONS} level=0.105 kept.test")
    assert changed.returncode and "differs from its reference" in changed.stderr
    assert (own.folder / "Fig/kept.diff.png").read_bytes().startswith(b"\x89PNG")
    own(f"{SCONS} test")
    assert not (own.folder / "Fig/kept.diff.png").exists()


def test_regression_ignores_fonts_and_resolution(own):
    own(f"{SCONS} lock && {SCONS} -c")
    (own.folder / "matplotlibrc").write_text("font.family: serif\naxes.linewidth: 3\n")
    own(f"sed -i.old 's/panels/panels dpi=70/' SConstruct && {SCONS} test")


def test_fetch_checks_what_it_gets_and_says_what_to_do(sh, tmp_path):
    (tmp_path / "site/data/line").mkdir(parents=True)
    (tmp_path / "site/data/line/a.bin").write_bytes(b"samples")
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path / "site")
    sh.env["no_proxy"] = "127.0.0.1"
    with http.server.HTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        call = (
            f'Fetch("a.bin", ARGUMENTS["dir"], server="http://127.0.0.1:{server.server_port}", sha256=ARGUMENTS["sum"])'
        )
        (sh.folder / "SConstruct").write_text(f"from deblend.proj import *\n{call}\nEnd()\n")
        right = f"sum={hashlib.sha256(b'samples').hexdigest()}"
        assert "wrong checksum" in sh.attempt(f"{SCONS} dir=line sum=00").stderr
        assert "data=FOLDER" in sh.attempt(f"{SCONS} dir=elsewhere {right}").stderr
        assert "a.bin" not in sh.files()
        for options in ("dir=line", "dir=elsewhere data=site/data"):
            sh(f"rm -f a.bin; {SCONS} {options} {right}")
            assert (sh.folder / "a.bin").read_bytes() == b"samples"
        server.shutdown()
