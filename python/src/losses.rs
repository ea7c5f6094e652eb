//! The answers to many waveforms, from which Python takes columns and single rows as it needs them.

use numpy::{IntoPyArray, PyArray1};
use pyo3::exceptions::{PyIndexError, PyKeyError};
use pyo3::prelude::*;
use workflows::loss::{CoreLoss, LossRow};

use crate::error::{from_json, to_json};
use crate::figures;

#[pyclass(frozen, module = "hysteron._native")]
pub struct Rows(pub Vec<CoreLoss>);

#[pymethods]
impl Rows {
    /// From the JSON of a pickle.
    #[new]
    fn new(json: &str) -> PyResult<Self> {
        from_json(json).map(Self)
    }

    fn __getnewargs__(&self) -> PyResult<(String,)> {
        Ok((to_json(&self.0)?,))
    }

    fn __len__(&self) -> usize {
        self.0.len()
    }

    /// A `LossRow` as JSON.
    fn row(&self, row: usize) -> PyResult<String> {
        let answer = self.0.get(row).ok_or_else(|| PyIndexError::new_err(row))?;
        to_json(&LossRow::new(1, answer.clone()))
    }

    /// NaN stands for a missing value.
    fn column<'py>(&self, py: Python<'py>, name: &str) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let value: fn(&CoreLoss) -> Option<f64> = match name {
            "energy" => |row| Some(row.loss.energy),
            "power" => |row| row.loss.power,
            "low" => |row| row.assessment.interval.low,
            "high" => |row| row.assessment.interval.high,
            "hysteresis" => |row| Some(row.loss.hysteresis),
            "eddy" => |row| Some(row.loss.eddy),
            "excess" => |row| Some(row.loss.excess),
            "watts" => |row| row.watts,
            "watts_per_kg" => |row| row.watts_per_kg,
            "peak_current" => |row| row.peak_current,
            "rms_current" => |row| row.rms_current,
            _ => return Err(PyKeyError::new_err(name.to_string())),
        };
        let values: Vec<f64> = self
            .0
            .iter()
            .map(|row| value(row).unwrap_or(f64::NAN))
            .collect();
        Ok(values.into_pyarray(py))
    }

    fn draw(&self) -> String {
        figures::svg(&figures::of_rows(&self.0))
    }

    fn covered<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<bool>> {
        PyArray1::from_iter(py, self.0.iter().map(|row| row.assessment.is_covered()))
    }

    fn hysteresis_only<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<bool>> {
        PyArray1::from_iter(py, self.0.iter().map(|row| row.assessment.hysteresis_only))
    }
}
