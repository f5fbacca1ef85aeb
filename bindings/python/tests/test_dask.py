"""Files with bounds, opened lazily: on threads, and on a cluster of two processes."""

import pickle
import warnings

import dask
import numpy as np
import pytest
import sphquad
import xarray as xr
from numpy.testing import assert_array_equal

import distributed

pytestmark = [
    pytest.mark.filterwarnings("ignore::FutureWarning"),
    pytest.mark.timeout(180, method="thread"),
    pytest.mark.filterwarnings("ignore::sphquad.SphquadWarning"),
]
LON, LAT = np.arange(5.0, 360, 10), np.arange(-85.0, 90, 10)


@pytest.fixture
def run(tmp_path, monkeypatch):
    """A run as CMIP has it: three files with bounds and areas, and land that has no value."""
    monkeypatch.chdir(tmp_path)
    values = np.random.default_rng(1).normal(280, 9, (12, 18, 36)).astype("f4")
    values[:, 5:9, 3:9] = np.nan
    areas = np.cos(np.radians(LAT))[:, None] * np.radians(10) ** 2 * (1 + LON / 36000)
    data = xr.Dataset(
        {
            "t": (("time", "lat", "lon"), values, {"units": "K", "cell_measures": "area: a"}),
            "a": (("lat", "lon"), areas, {"units": "sr"}),
            "lat_bnds": (("lat", "bnds"), LAT[:, None] + [-5, 5]),
            "lon_bnds": (("lon", "bnds"), LON[:, None] + [-5, 5]),
        },
        {
            "time": xr.date_range("2000-01-01", periods=12, freq="MS", calendar="noleap"),
            "lat": ("lat", LAT, {"units": "degrees_north", "bounds": "lat_bnds"}),
            "lon": ("lon", LON, {"units": "degrees_east", "bounds": "lon_bnds"}),
        },
    )
    paths = [f"{part}.nc" for part in range(3)]
    for part, path in enumerate(paths):
        data.isel(time=slice(4 * part, 4 * part + 4)).to_netcdf(path)
    with xr.open_mfdataset(paths, data_vars="minimal", chunks={"time": 1}) as lazy:
        yield lazy


def target():
    return sphquad.Mesh(lon=137.5 * np.arange(40) % 360, lat=np.linspace(-80, 80, 40))


CALLS = [
    lambda run: sphquad.integrate(run, var="t", mean=True),
    lambda run: sphquad.integrate(run, var="t", mean=True, region="box:-170,-120,-5,5"),
    lambda run: sphquad.Integrator(run, var="t")(run.t - 273, mean=True),
    lambda run: sphquad.integrate(run, var="t", fraction=run.a * 0 + 0.5),
    lambda run: sphquad.remap(run, target(), var="t", degree=2),
    lambda run: sphquad.interpolate(run, "lonlat:60", var="t", gradient=True),
]


@pytest.mark.parametrize("call", CALLS)
def test_a_lazy_run_gives_what_it_does_in_memory(run, call):
    lazy = call(run)
    assert lazy.chunks[0] == (1,) * 12
    xr.testing.assert_identical(lazy.compute(), call(run.compute()))


def test_a_task_carries_the_grid_and_not_the_data(run):
    long = run.compute().isel(time=np.arange(2400) % 12)
    integrator = sphquad.Integrator(long, var="t")
    integrator(long, var="t")
    assert len(pickle.dumps(integrator)) < 20_000 < long.t.nbytes / 100


def test_a_warning_comes_once_and_not_once_for_each_chunk(run):
    with pytest.warns(sphquad.diagnostics.MissingValuesWarning) as caught:
        sphquad.integrate(run, var="t").compute()
    assert [warning.message.code for warning in caught].count("missing-values") == 1


@pytest.fixture(scope="module")
def client():
    settings = {
        "n_workers": 2,
        "threads_per_worker": 2,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with (
        distributed.LocalCluster(processes=True, **settings) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


def builds_in_workers(client):
    """How often each worker has built weights since this was last asked."""

    def count():
        import sphquad._weigher as module

        if not hasattr(module, "builds"):
            module.builds, native = [], module.Prepared
            module.Prepared = lambda *arguments: module.builds.append(1) or native(*arguments)
        done = len(module.builds)
        module.builds.clear()
        return done

    return sorted(client.run(count).values())


@pytest.mark.parametrize("call", CALLS)
def test_each_worker_builds_the_weights_at_most_once(client, run, call):
    with dask.config.set(scheduler="synchronous"):
        expected = call(run).values

    builds_in_workers(client)
    lazy = call(run)
    assert_array_equal(lazy.values, expected)
    assert_array_equal(lazy.values, expected)
    assert builds_in_workers(client) in ([0, 1], [1, 1])


def test_a_warning_from_the_workers_comes_once_to_the_client(client, run):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        sphquad.integrate(run, var="t").compute()
        # A round trip, after which all that the workers sent has arrived.
        client.gather(client.map(abs, range(-8, 0), pure=False))
    assert [warning.category for warning in caught].count(
        sphquad.diagnostics.MissingValuesWarning
    ) == 1
