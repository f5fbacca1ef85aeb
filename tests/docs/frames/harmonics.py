import numpy as np

points, data = np.loadtxt("nodes.txt"), np.loadtxt("data.txt")
other_points, values = points[::50], None

# EXAMPLE

assert np.allclose(values, data[::50])
