"""The command on emulated CPUs, held against this machine's own results.

SPHQUAD names the command. If SPHQUAD_AARCH64 names a build for 64-bit Arm, that is tried too.
"""

import json
import os
import subprocess

import numpy as np
import pytest

COMMAND = os.environ["SPHQUAD"]
ARM_COMMAND = os.environ.get("SPHQUAD_AARCH64")

# For each instruction set, the command on a CPU that has no wider one.
CPUS = {
    "scalar": ["qemu-x86_64", "-cpu", "Nehalem", COMMAND],
    "avx2": ["qemu-x86_64", "-cpu", "Haswell", COMMAND],
}
if ARM_COMMAND:
    CPUS["neon"] = ["qemu-aarch64", "-L", "/usr/aarch64-linux-gnu", ARM_COMMAND]

# The exact degree is high enough for the fast transform, and so for rustfft. QR is faer's.
JOBS = {
    "main": "weights nodes.txt",
    "exact": "weights nodes.txt --degree 4 --exact-degree 29",
    "qr": "weights nodes.txt --degree 3 --solver qr",
    "remap": "remap lonlat.nc lonlat:30 --var mean --degree 3",
}


def run(command, job, folder, **environment):
    inherited = {name: value for name, value in os.environ.items() if name != "SPHQUAD_SIMD"}
    return subprocess.run(
        [*command, *job.split()],
        cwd=folder,
        env=inherited | environment,
        capture_output=True,
        text=True,
    )


def results(command, job, folder, **environment):
    """A job's numbers, and the instruction set that its report names."""
    done = run(command, f"{job} --report report.json", folder, **environment)
    assert done.returncode == 0, done.stderr
    return np.array(done.stdout.split(), float), json.loads((folder / "report.json").read_text())[
        "simd"
    ]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cpus")
    assert run([COMMAND], "nodes halton 1500 -o nodes.txt", folder).returncode == 0
    np.savetxt(
        folder / "field.csv",
        np.exp(np.loadtxt(folder / "nodes.txt")[:, 0]),
        header="mean",
        comments="",
    )
    assert (
        run([COMMAND], "remap nodes.txt lonlat:10 field.csv -o lonlat.nc", folder).returncode == 0
    )
    return folder


@pytest.mark.parametrize("job", JOBS)
@pytest.mark.parametrize("cpu", CPUS)
def test_results_agree_with_the_native_ones(folder, cpu, job):
    native, _ = results([COMMAND], JOBS[job], folder)
    emulated, simd = results(CPUS[cpu], JOBS[job], folder)

    assert simd == cpu
    assert native.size >= 72 and emulated.shape == native.shape
    assert np.abs(emulated - native).max() < 1e-10 * native.mean()


# Exact weights take sines, which the C library rounds differently on a CPU without AVX2.
@pytest.mark.parametrize(("cpu", "job"), [("avx2", "main"), ("avx2", "exact"), ("scalar", "main")])
def test_a_cap_gives_the_bits_of_the_narrower_cpu(folder, cpu, job):
    narrow, _ = results(CPUS[cpu], JOBS[job], folder)
    capped, _ = results([COMMAND], JOBS[job], folder, SPHQUAD_SIMD=cpu)
    assert narrow.tolist() == capped.tolist()


@pytest.mark.parametrize(
    ("cpu", "lacking"), [("scalar", "avx2"), ("avx2", "avx512"), ("avx2", "neon")]
)
def test_a_set_that_the_cpu_lacks_is_refused(folder, cpu, lacking):
    done = run(CPUS[cpu], JOBS["main"], folder, SPHQUAD_SIMD=lacking)
    assert done.returncode == 1 and "which this CPU lacks" in done.stderr
