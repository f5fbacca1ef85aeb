"""The command against files from the NetCDF C library, and against NCO and xarray."""

import os
import subprocess

import netCDF4
import numpy as np
import pytest

FORMATS = ["NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA", "NETCDF4"]


class Desk:
    """A folder to write files and run the command in."""

    def __init__(self, folder, file_format):
        self.folder, self.format = folder, file_format

    def write(self, name, variables, **attributes):
        """`variables` maps a name to (dimensions, values) or (dimensions, values, attributes)."""
        with netCDF4.Dataset(self.folder / name, "w", format=self.format) as file:
            file.setncatts(attributes)
            for key, (dimensions, values, *about) in variables.items():
                values, about = np.asarray(values), dict(*about)
                values = values.astype("i4") if values.dtype == "i8" else values
                for dimension, size in zip(dimensions.split(), values.shape, strict=True):
                    is_record = dimension == "time" and dimensions.startswith("time")
                    if dimension not in file.dimensions:
                        file.createDimension(dimension, None if is_record else size)
                variable = file.createVariable(
                    key,
                    values.dtype,
                    dimensions.split(),
                    fill_value=about.pop("_FillValue", None),
                    zlib=self.format == "NETCDF4" and values.ndim > 1,
                )
                variable.set_auto_maskandscale(False)
                variable.setncatts(about)
                variable[...] = values

    def run(self, words):
        command = [os.environ.get("SPHQUAD", "sphquad"), *words.split()]
        return subprocess.run(command, cwd=self.folder, capture_output=True, text=True, timeout=60)

    def succeed(self, words):
        ran = self.run(words)
        assert ran.returncode == 0, ran.stderr
        return ran.stdout

    def numbers(self, words):
        lines = self.succeed(words).splitlines()[words.startswith("integrate") :]
        return np.loadtxt(lines, delimiter=",", ndmin=1)

    def refusal(self, words):
        ran = self.run(words)
        assert ran.returncode == 1 and "a bug in" not in ran.stderr, ran.stderr
        return ran.stderr


@pytest.fixture(params=FORMATS)
def desk(request, tmp_path):
    return Desk(tmp_path, request.param)


@pytest.fixture
def desk4(tmp_path):
    return Desk(tmp_path, "NETCDF4")
