"""A time series of global and tropical means, from stations in an xarray dataset."""

import numpy as np
import sphquad
import xarray as xr


def stations(count: int) -> xr.DataArray:
    """Random stations, with a field whose global mean on day d is 15 + d."""
    random = np.random.default_rng(1)
    lon, height = random.uniform(-180, 180, count), random.uniform(-1, 1, count)
    days = np.arange(3)
    return xr.DataArray(
        25 - 30 * height**2 + days[:, None],
        dims=("day", "station"),
        coords={
            "day": days,
            "lon": ("station", lon),
            "lat": ("station", np.degrees(np.arcsin(height))),
        },
    )


def main() -> None:
    temperature = stations(5000)
    for region, exact in [("sphere", 15.0), ("band:-30,30", 22.5)]:
        means = sphquad.integrate(temperature, mean=True, region=region)
        print(region, means.values)
        assert np.allclose(means, exact + temperature.day, rtol=1e-9)


if __name__ == "__main__":
    main()
