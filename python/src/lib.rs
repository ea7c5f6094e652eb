//! `hysteron._native`: the workflows for Python. Arrays cross the border as they are, and small
//! records as JSON. The Python files beside this crate give them their public form.

mod arrays;
mod data;
mod error;
mod figures;
mod fit;
mod losses;
mod material;
mod states;
mod threads;

#[pyo3::pymodule(name = "_native")]
mod native {
    use pyo3::prelude::*;

    #[pymodule_export]
    use super::{
        data::{Measurements, read_elements},
        error::Error,
        fit::{Fit, methods},
        losses::Rows,
        material::{Material, presets},
        states::{State, States, VectorStates},
    };

    #[pymodule_init]
    fn add_constants(module: &Bound<'_, PyModule>) -> PyResult<()> {
        module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
        module.add("MAX_BYTES", formats::import::MAX_BYTES)
    }
}
