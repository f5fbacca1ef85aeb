"""High-order integration weights for points on a sphere.

Angles are in degrees. Every function releases the GIL while it works.
"""

from . import diagnostics
from ._functions import areas, check, interpolation, operator, quadrature, weights
from ._harmonics import HarmonicReport, harmonics, synthesize
from ._integrate import Integrator, Remapper, integrate, interpolate, remap
from ._mesh import Mesh
from ._native import __version__
from ._results import Check, Quadrature, Report, Summary
from ._solver import Reconstruction
from ._transport import Transport
from .diagnostics import Diagnostic, SphquadWarning

__all__ = [
    "Check",
    "Diagnostic",
    "HarmonicReport",
    "Integrator",
    "Mesh",
    "Quadrature",
    "Reconstruction",
    "Remapper",
    "Report",
    "SphquadWarning",
    "Summary",
    "Transport",
    "__version__",
    "areas",
    "check",
    "diagnostics",
    "harmonics",
    "integrate",
    "interpolate",
    "interpolation",
    "operator",
    "quadrature",
    "remap",
    "synthesize",
    "weights",
]
