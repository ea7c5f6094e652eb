//! Measurements and finite-element exports.

use std::collections::BTreeMap;

use formats::import::{File, ImportOptions, Imported, import};
use numpy::{IntoPyArray, PyArray2, ToPyArray};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::error::{OrRaise, from_json, to_json};
use crate::figures;
use crate::threads::on_all_cores;

#[pyclass(frozen, module = "hysteron._native")]
pub struct Measurements(pub Imported);

#[pymethods]
impl Measurements {
    /// From the JSON of a pickle.
    #[new]
    fn new(json: &str) -> PyResult<Self> {
        from_json(json).map(Self)
    }

    fn __getnewargs__(&self) -> PyResult<(String,)> {
        Ok((to_json(&self.0)?,))
    }

    /// Each file is a name and its bytes. `corrections` is JSON with the key `correct`.
    #[staticmethod]
    fn read(
        py: Python,
        files: Vec<(String, Vec<u8>)>,
        options: BTreeMap<String, String>,
        corrections: &str,
    ) -> PyResult<Self> {
        let mut overrides: ImportOptions = from_json(corrections)?;
        for (key, value) in &options {
            overrides.set(key, value).or_raise()?;
        }
        let files: Vec<File> = files
            .into_iter()
            .map(|(name, bytes)| File::new(name, bytes))
            .collect();
        on_all_cores(py, || import(&files, &overrides))?
            .map(Self)
            .or_raise()
    }

    fn assumptions(&self) -> Vec<String> {
        self.0.assumptions.clone()
    }

    /// The numbers of loops and of losses.
    fn counts(&self) -> (usize, usize) {
        (self.0.dataset.records.len(), self.0.dataset.losses.len())
    }

    fn inspection(&self, py: Python) -> PyResult<String> {
        to_json(&on_all_cores(py, || self.0.inspection())?.or_raise()?)
    }

    fn draw(&self) -> String {
        figures::svg(&figures::of_data(&self.0.dataset))
    }

    /// The fields of each `hysteron.Record`.
    fn records<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyDict>>> {
        let fields = |record: &model_core::Record| {
            let fields = PyDict::new(py);
            fields.set_item("number", record.number)?;
            fields.set_item("angle", record.angle)?;
            for (name, values) in [
                ("h", Some(&record.h)),
                ("b", Some(&record.b)),
                ("hy", record.hy.as_ref()),
                ("by", record.by.as_ref()),
                ("t", record.time.as_ref()),
                ("temperature", record.temperature.as_ref()),
                ("stress", record.stress.as_ref()),
                ("strain", record.strain.as_ref()),
            ] {
                fields.set_item(name, values.map(|values| values.to_pyarray(py)))?;
            }
            Ok(fields)
        };
        self.0.dataset.records.iter().map(fields).collect()
    }
}

/// The fields of `hysteron.Elements`, and what was assumed.
#[pyfunction]
pub fn read_elements(
    py: Python<'_>,
    name: String,
    contents: Vec<u8>,
    depth: Option<f64>,
) -> PyResult<(Bound<'_, PyDict>, Vec<String>)> {
    let file = File::new(name, contents);
    let elements = py
        .detach(|| formats::import::read_elements(file, depth))
        .or_raise()?;
    let fields = PyDict::new(py);
    let x = PyArray2::from_vec2(py, &elements.x)?;
    match &elements.y {
        Some(y) => {
            fields.set_item("bx", x)?;
            fields.set_item("by", PyArray2::from_vec2(py, y)?)?;
        }
        None => fields.set_item("b", x)?,
    }
    fields.set_item("volume", elements.volumes.into_pyarray(py))?;
    fields.set_item("numbers", elements.numbers.into_pyarray(py))?;
    fields.set_item("t", elements.times.map(|times| times.into_pyarray(py)))?;
    fields.set_item("frequency", elements.frequency)?;
    if !elements.temperatures.is_empty() {
        fields.set_item("temperature", elements.temperatures.into_pyarray(py))?;
    }
    Ok((fields, elements.assumptions))
}
