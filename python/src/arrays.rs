//! NumPy's arrays as the workflows' matrices. They are read in place, whatever their strides.

use formats::wave::Quantity;
use model_core::Core;
use numpy::ndarray::ArrayView2;
use numpy::{PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;
use workflows::Question;
use workflows::batch::{ConditionLists, Matrix, Waves};

use crate::error::{Error, OrRaise};

#[derive(FromPyObject)]
pub enum Samples<'py> {
    Double(PyReadonlyArray2<'py, f64>),
    Single(PyReadonlyArray2<'py, f32>),
}

struct View<'a, T>(ArrayView2<'a, T>);

impl<T: Copy + Into<f64> + Sync> Matrix for View<'_, T> {
    fn rows(&self) -> usize {
        self.0.nrows()
    }

    fn row(&self, row: usize) -> Vec<f64> {
        let row = self.0.row(row);
        // One more sample may close the period.
        let mut values = Vec::with_capacity(row.len() + 1);
        match row.as_slice() {
            Some(slice) => values.extend(slice.iter().map(|&value| value.into())),
            None => row.for_each(|&value| values.push(value.into())),
        }
        values
    }
}

impl Samples<'_> {
    fn matrix(&self) -> Box<dyn Matrix + '_> {
        match self {
            Self::Double(array) => Box::new(View(array.as_array())),
            Self::Single(array) => Box::new(View(array.as_array())),
        }
    }
}

#[derive(FromPyObject)]
struct WoundCore {
    area: f64,
    path: f64,
    turns: f64,
    gap: f64,
    mass: Option<f64>,
}

/// `hysteron._waves.Waves`.
#[derive(FromPyObject)]
pub struct Asked<'py> {
    quantity: String,
    x: Samples<'py>,
    y: Option<Samples<'py>>,
    t: Option<Samples<'py>>,
    frequency: PyReadonlyArray1<'py, f64>,
    temperature: PyReadonlyArray1<'py, f64>,
    stress: PyReadonlyArray1<'py, f64>,
    h_bias: PyReadonlyArray1<'py, f64>,
    core: Option<WoundCore>,
}

impl Asked<'_> {
    pub fn with_waves<T>(&self, work: impl FnOnce(Waves) -> PyResult<T>) -> PyResult<T> {
        let quantity = match self.quantity.as_str() {
            "h" => Quantity::H,
            "b" => Quantity::B,
            "current" => Quantity::Current,
            "voltage" => Quantity::Voltage,
            other => return Err(Error::new_err(format!("there is no drive {other:?}"))),
        };
        let core = self.core.as_ref().map(|given| {
            let mut core = Core::new(given.area, given.path, given.turns);
            core.gap = given.gap;
            core.mass = given.mass;
            core
        });
        let y = self.y.as_ref().map(Samples::matrix);
        let times = self.t.as_ref().map(Samples::matrix);
        let waves = Waves {
            quantity,
            x: &*self.x.matrix(),
            y: y.as_deref(),
            times: times.as_deref(),
            conditions: ConditionLists {
                frequency: self.frequency.as_slice()?,
                temperature: self.temperature.as_slice()?,
                stress: self.stress.as_slice()?,
                h_bias: self.h_bias.as_slice()?,
            },
            core,
        };
        waves.check().or_raise()?;
        work(waves)
    }

    /// Of the first row.
    pub fn question(&self) -> PyResult<Question> {
        self.with_waves(|waves| waves.question(0).or_raise())
    }
}
