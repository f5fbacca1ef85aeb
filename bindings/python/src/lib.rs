//! The native part of the Python package, which hands it contiguous arrays only.

mod calls;
mod data;
mod diagnostics;
mod harmonics;
mod input;
mod integrate;
mod reading;
mod settings;
mod solver;
mod weights;

use pyo3::prelude::*;

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add("EARTH_RADIUS", sphquad::io::EARTH_RADIUS)?;
    module.add("USUAL_DAMPING", sphquad::Expansion::USUAL_DAMPING)?;
    module.add("CODES", diagnostics::codes())?;

    module.add_function(wrap_pyfunction!(diagnostics::in_words, module)?)?;
    module.add_function(wrap_pyfunction!(reading::check_outputs, module)?)?;
    module.add_function(wrap_pyfunction!(reading::coordinates_among, module)?)?;
    module.add_function(wrap_pyfunction!(weights::weights, module)?)?;
    module.add_function(wrap_pyfunction!(weights::operator, module)?)?;
    module.add_function(wrap_pyfunction!(weights::areas, module)?)?;
    module.add_function(wrap_pyfunction!(weights::quadrature, module)?)?;
    module.add_function(wrap_pyfunction!(weights::check, module)?)?;
    module.add_function(wrap_pyfunction!(integrate::run, module)?)?;
    module.add_function(wrap_pyfunction!(harmonics::analyse, module)?)?;
    module.add_function(wrap_pyfunction!(harmonics::synthesise, module)?)?;

    module.add_class::<integrate::Prepared>()?;
    module.add_class::<solver::Basis>()?;
    module.add_class::<solver::Transport>()?;
    module.add_class::<input::Input>()
}
