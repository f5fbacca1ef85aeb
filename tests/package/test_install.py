"""The installed C library, against the conventions of distributions, pkg-config and CMake."""

import os
import subprocess
from pathlib import Path

import pytest

BINDINGS = Path(__file__).parents[2] / "bindings"
BUILT = Path(os.environ["SPHQUAD"]).parent


def shell(line, folder):
    ran = subprocess.run(["bash", "-ec", line], cwd=folder, capture_output=True, text=True)
    assert ran.returncode == 0, ran.stdout + ran.stderr
    return ran.stdout


def installed(folder, options=""):
    shell(f"DESTDIR={folder} {BINDINGS}/install /usr --from {BUILT} {options}", folder)
    return folder / "usr"


@pytest.mark.parametrize("libdir", ["lib64", "/usr/lib/x86_64-linux-gnu"])
def test_a_staged_library_has_its_versioned_name_and_its_old_one(tmp_path, libdir):
    lib = installed(tmp_path, f"--libdir {libdir}") / libdir.removeprefix("/usr/")
    assert "[libsphquad.so.0]" in shell("readelf -d libsphquad.so", lib)
    assert (lib / "libsphquad.so").resolve() == (lib / "libsphquad.so.0").resolve()

    flags = f"$(PKG_CONFIG_PATH={lib}/pkgconfig pkg-config --cflags --libs sphquad)"
    shell(f"cc {BINDINGS}/c/examples/solver.c {flags} -lm; LD_LIBRARY_PATH={lib} ./a.out", tmp_path)
    assert "MPI" not in shell(f"echo {flags}", tmp_path)


@pytest.mark.parametrize(("example", "own"), [("ranks", ""), ("solver", "-DSPHQUAD_MPI")])
def test_with_mpi_a_static_link_needs_only_pkg_config(tmp_path, example, own):
    lib = installed(tmp_path, "--mpi") / "lib"
    shell("rm libsphquad.so*", lib)
    flags = f"$(PKG_CONFIG_PATH={lib}/pkgconfig pkg-config --static --cflags --libs sphquad)"
    shell(f"cc -Werror {own} {BINDINGS}/c/examples/{example}.c {flags}; ./a.out", tmp_path)


@pytest.mark.parametrize(
    ("wanted", "is_found"),
    [("0.0.1", True), ("0.1...99", True), ("99", False), ("0...0.0.9", False), ("0...<0.1", False)],
)
def test_cmake_respects_a_range_of_versions(tmp_path, wanted, is_found):
    prefix = installed(tmp_path)
    lines = ["cmake_minimum_required(VERSION 3.19)", "project(p NONE)"]
    lines += [f"find_package(sphquad {wanted} QUIET)", 'message(STATUS "found ${sphquad_FOUND}")']
    (tmp_path / "CMakeLists.txt").write_text("\n".join(lines))
    said = shell(f"cmake -S . -B build -DCMAKE_PREFIX_PATH={prefix}", tmp_path)
    assert ("found 1" in said) == is_found
