"""Small files under the names that the docs use for the reader's own."""

import numpy as np
import pandas as pd
import xarray as xr

COUNT = 1500
SINES = 1 - (2 * np.arange(COUNT) + 1) / COUNT
LON, LAT = 137.50776 * np.arange(COUNT) % 360, np.degrees(np.arcsin(SINES))


def grid(step):
    lon = ("lon", np.arange(step / 2, 360, step), {"units": "degrees_east"})
    lat = ("lat", np.arange(step / 2 - 90, 90, step), {"units": "degrees_north"})
    return xr.Dataset(coords={"lon": lon, "lat": lat})


def output(year):
    model = grid(10).assign_coords(time=xr.date_range(f"{year}-01-01", periods=2))
    field = (2 + np.cos(np.radians(model.lat))).drop_attrs().broadcast_like(model)
    field = field.transpose("time", "lat", "lon")
    return model.assign({name: field for name in ("sst", "tos", "tas", "pr", "zos", "u", "v")})


def write_models(folder):
    for name, step in [("mesh", 10), ("model", 10), ("ocean", 10), ("other-mesh", 15)]:
        grid(step).to_netcdf(folder / f"{name}.nc")

    (folder / "run").mkdir()
    for year in (1990, 2000):
        output(year).to_netcdf(folder / f"{year}.nc")
        output(year).to_netcdf(folder / "run" / f"{year}.nc")
    output(1990).to_netcdf(folder / "output.nc")

    winds = output(1990)
    winds["u"] = winds.u.assign_attrs(standard_name="eastward_wind")
    winds["v"] = winds.v.assign_attrs(standard_name="northward_wind")
    winds.to_netcdf(folder / "winds.nc")

    mask = grid(10)
    mask.assign(sftlf=(mask.lat * mask.lon > 1000).astype("f8")).to_netcdf(folder / "mask.nc")


def write_tables(folder):
    places = pd.DataFrame({"lon": LON, "lat": LAT})
    stations = places.assign(date="2020-01-01", depth=5, t=SINES, height=1 + SINES, rain=SINES**2)
    stations.to_csv(folder / "stations.csv", index=False)
    places[::50].to_csv(folder / "places.csv", index=False)

    responses = [places.assign(frequency=k, level=k * SINES) for k in (100, 200)]
    pd.concat(responses).to_csv(folder / "responses.csv", index=False)

    np.savetxt(folder / "nodes.txt", places)
    np.savetxt(folder / "data.txt", SINES)
    np.savetxt(folder / "their-weights.txt", np.full(COUNT, 4 * np.pi / COUNT))


def write(folder):
    write_models(folder)
    write_tables(folder)
