"""High-order integration weights for points on a sphere.

Angles are in degrees. Every function releases the GIL while it works.
"""

from ._functions import areas, check, interpolation, operator, quadrature, weights
from ._mesh import Mesh
from ._native import __version__
from ._results import Check, Quadrature, Report, SphquadWarning

__all__ = [
    "Check",
    "Mesh",
    "Quadrature",
    "Report",
    "SphquadWarning",
    "__version__",
    "areas",
    "check",
    "interpolation",
    "operator",
    "quadrature",
    "weights",
]
