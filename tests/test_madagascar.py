"""These need a real Madagascar: RSFROOT, its programs on the PATH and its modules on the PYTHONPATH."""

import os
import re
import shutil

import deblend
import numpy as np
import pytest
from conftest import ROOT

pytestmark = pytest.mark.skipif(not os.environ.get("RSFROOT"), reason="Madagascar is not installed: RSFROOT is not set")


@pytest.fixture(autouse=True)
def datapath(sh):
    sh.env["DATAPATH"] = "./"


def test_pipes_both_ways(job):
    job(
        "sfdd form=xdr < truth.rsf | sfblending times=times.rsf | sfscale dscale=2 | "
        "sfdeblend times=times.rsf | sfwindow n2=40 > out.rsf"
    )
    assert deblend.snr(2 * job.read("truth.rsf")[:40], job.read("out.rsf")) > 30


@pytest.mark.parametrize(
    "operator",
    ["sfblending times=times.rsf", "sfblending times=times.rsf codes=codes.rsf", "sfdither times=delays.rsf",
     "sfwavelet", "sfseislift slopes=slopes.rsf", "sfnmocorrect vnmo=2000", "sftaup inv=y pmax=0.0002"],
)  # fmt: skip
def test_sfdottest(job, operator):
    job.write("delays.rsf", np.linspace(-0.1, 0.1, 48))
    job("sfsourcecodes kind=phase n=48 length=0.5 > codes.rsf; sfslopes < truth.rsf > slopes.rsf")
    job(f"< truth.rsf {'sftaup pmax=0.0002' if 'taup' in operator else 'sfcp'} > model.rsf")
    job(f"{operator} < model.rsf > data.rsf")
    printed = job(f"timeout 60 sfdottest {operator} mod=model.rsf dat=data.rsf").stderr
    forward, adjoint = map(float, re.findall(r"\*[dm]=\s*(\S+)", printed))
    assert forward == pytest.approx(adjoint, rel=1e-3, abs=1e-2)


def test_sfconjgrad(job):
    job("sfblending times=times.rsf < truth.rsf > record.rsf")
    job("timeout 120 sfconjgrad sfblending times=times.rsf mod=truth.rsf niter=6 < record.rsf > model.rsf")
    assert (
        deblend.reblending_residual(job.read("record.rsf"), job.read("model.rsf"), job.read("times.rsf"), 0.004) < -30
    )


def test_a_plain_rsf_proj_flow(sh):
    shutil.copy(ROOT / "flows/madagascar/SConstruct", sh.folder)
    sh("python -m SCons -Q")
    assert float(re.match(r"snr=(\S+)", (sh.folder / "snr.txt").read_text())[1]) > 25
    assert (sh.folder / "Fig/deblended.vpl").stat().st_size


def test_our_flow_runs_their_programs(sh):
    lines = [
        "from deblend.proj import *",
        'Flow("a", None, "spike n1=50 n2=8 k1=20 | thresh level=0.25 | scale dscale=4")',
    ]
    lines += ['Plot("a", "grey")', 'Result("both", "a a", "SideBySideAniso")', "End()"]
    (sh.folder / "SConstruct").write_text("\n".join(lines))
    sh("python -m SCons -Q . lock && python -m SCons -Q test")
    assert sh.read("a.rsf").max() == 3
    assert (sh.folder / "Fig/both.vpl").stat().st_size


def test_m8r_round_trip(job):
    job.write("times.rsf", job.read("times.rsf").astype("f4"))  # m8r cannot open doubles
    (job.folder / "script.py").write_text("""
import m8r, numpy as np, deblend
for kind in (m8r.File, m8r.Input):
    result = deblend.deblend(kind("pseudo.rsf"), kind("times.rsf"), 0.004)
    assert deblend.snr(kind("truth.rsf"), result) > 30
deblend.write_rsf("packed.rsf", result, d1=0.004)
for name in ("packed.rsf", "separate.rsf"):
    file = m8r.Input(name)
    assert np.array_equal(file.read().reshape(48, 250), result) and abs(file.float("d1") - 0.004) < 1e-9
print("read back")
""")
    assert "read back" in job("sfdeblend times=times.rsf < pseudo.rsf > separate.rsf && python script.py").stdout


@pytest.mark.skipif(not os.environ.get("RSFSRC"), reason="no Madagascar source tree to build in: RSFSRC is not set")
def test_the_folder_builds_in_a_source_tree(job):
    tree, installed = os.environ["RSFSRC"], os.environ["RSFROOT"]
    shutil.copytree(ROOT / "user/deblend", f"{tree}/user/deblend", dirs_exist_ok=True)
    job.attempt(f"cd {tree} && python -m SCons -Q -k install")  # other folders may fail for want of libraries
    manual = job(f"PAGER=cat {installed}/bin/sfdoc sfdeblend").stdout
    assert "default method" in manual and "niter" in manual
    job(f"{installed}/bin/sfdeblend times=times.rsf < pseudo.rsf > out.rsf")
    assert deblend.snr(job.read("truth.rsf"), job.read("out.rsf")) > 30
