//! The native part of the Python package, which hands it contiguous arrays only.

mod calls;
mod harmonics;
mod input;
mod integrate;
mod reading;
mod settings;
mod solver;

use pyo3::prelude::*;

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add("EARTH_RADIUS", sphquad::io::EARTH_RADIUS)?;
    module.add_function(wrap_pyfunction!(integrate::run, module)?)?;
    module.add_function(wrap_pyfunction!(integrate::cell_methods, module)?)?;
    module.add("USUAL_DAMPING", sphquad::Expansion::USUAL_DAMPING)?;
    module.add_function(wrap_pyfunction!(harmonics::analyse, module)?)?;
    module.add_function(wrap_pyfunction!(harmonics::synthesise, module)?)?;
    module.add_class::<integrate::Prepared>()?;
    module.add_class::<solver::Basis>()?;
    module.add_class::<solver::Transport>()?;
    module.add_class::<input::Input>()
}
