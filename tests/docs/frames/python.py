import numpy as np
import pandas as pd
import sphquad
import xarray as xr

ds = xr.open_dataset("output.nc")
df = pd.read_csv("stations.csv")
sites = pd.read_csv("places.csv")
points = np.loadtxt("nodes.txt")
sst = np.ones(sphquad.operator(sphquad.Mesh.read("ocean.nc")).shape[1])

# EXAMPLE

# EXAMPLE
