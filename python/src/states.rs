//! Material points for a solver to step. Their calls are the public ones, with no Python between.

use std::borrow::Cow;

use model_core::{Drive, Model, VectorState, Waveform, parallel_map};
use numpy::{
    AllowTypeChange, IntoPyArray, PyArray1, PyArray2, PyArray3, PyArrayLikeDyn, PyArrayMethods,
    PyUntypedArrayMethods,
};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;

use crate::error::{Error, OrRaise};
use crate::threads::on_all_cores;

const MAX_POINTS: usize = 5_000_000;
/// Fewer points are done before other threads could be woken.
const LEAST_THREADED: usize = 256;

type Values<'py> = PyArrayLikeDyn<'py, f64, AllowTypeChange>;
type Vector<'py> = Bound<'py, PyArray1<f64>>;
type Pairs<'py> = Bound<'py, PyArray2<f64>>;
type Tensors<'py> = Bound<'py, PyArray3<f64>>;

/// The values row by row, if they have this shape. They are copied only if they lie otherwise.
fn flat<'a>(values: &'a Values, shape: &[usize]) -> PyResult<Cow<'a, [f64]>> {
    if values.shape() != shape {
        return Err(Error::new_err(format!(
            "the values must have the shape {shape:?}, but have {:?}",
            values.shape()
        )));
    }
    let view = values.as_array();
    Ok(view
        .to_slice()
        .map_or_else(|| view.iter().copied().collect(), Cow::Borrowed))
}

pub fn pairs(py: Python<'_>, points: Vec<[f64; 2]>) -> PyResult<Pairs<'_>> {
    let count = points.len();
    points.into_flattened().into_pyarray(py).reshape([count, 2])
}

fn repeated<S: Clone>(state: S, count: usize) -> PyResult<Vec<S>> {
    if !(1..=MAX_POINTS).contains(&count) {
        return Err(Error::new_err(format!(
            "the number of points must be between 1 and {MAX_POINTS}, but is {count}"
        )));
    }
    Ok(vec![state; count])
}

/// Each point's answer to its input. An error counts the points from 0.
fn ask<S: Sync, I: Copy + Sync, O: Send>(
    py: Python,
    states: &[S],
    inputs: &[I],
    answer: impl Fn(&S, I) -> model_core::Result<O> + Sync,
) -> PyResult<Vec<O>> {
    let of_point =
        |k: usize| answer(&states[k], inputs[k]).map_err(|error| error.at(format!("point {k}")));
    let answers: model_core::Result<_> = if states.len() < LEAST_THREADED {
        (0..states.len()).map(of_point).collect()
    } else {
        on_all_cores(py, || parallel_map(0..states.len(), of_point))?
            .into_iter()
            .collect()
    };
    answers.or_raise()
}

/// Moves all points, or none if one of them cannot follow.
fn step_all<S: Clone + Send + Sync, V: Copy + Send + Sync>(
    py: Python,
    states: &mut Vec<S>,
    inputs: &[V],
    step: fn(&mut S, V) -> model_core::Result<V>,
) -> PyResult<Vec<V>> {
    let moved = ask(py, states, inputs, |state, input| {
        let mut state = state.clone();
        step(&mut state, input).map(|output| (state, output))
    })?;
    let outputs;
    (*states, outputs) = moved.into_iter().unzip();
    Ok(outputs)
}

/// The magnetic history of one material point. Steps are quasi-static: dynamic loss plays no part.
#[pyclass(module = "hysteron")]
#[derive(Clone)]
pub struct State(model_core::State);

impl State {
    pub fn new(
        model: &Model,
        temperature: Option<f64>,
        stress: Option<f64>,
    ) -> model_core::Result<Self> {
        let conditions = Waveform::new(Drive::H, vec![0.0])?
            .at_temperature(temperature)?
            .at_stress(stress)?;
        model.demagnetised_for(&conditions).map(Self)
    }
}

#[pymethods]
impl State {
    /// The present field strength in A/m.
    #[getter]
    fn h(&self) -> f64 {
        self.0.h()
    }

    /// The present flux density in T.
    #[getter]
    fn b(&self) -> f64 {
        self.0.b()
    }

    /// Moves the field to `h` and returns B.
    fn step_h(&mut self, h: f64) -> PyResult<f64> {
        self.0.step_h(h).or_raise()
    }

    /// Moves the flux density to `b` and returns H.
    fn step_b(&mut self, b: f64) -> PyResult<f64> {
        self.0.step_b(b).or_raise()
    }

    /// The B that `step_h` would give, and dB/dH in H/m. The state does not change.
    fn trial_h(&self, h: f64) -> PyResult<(f64, f64)> {
        self.0
            .trial_h(h)
            .map(|trial| (trial.b, trial.db_dh))
            .or_raise()
    }

    /// The H that `step_b` would give, and dB/dH in H/m. The state does not change.
    fn trial_b(&self, b: f64) -> PyResult<(f64, f64)> {
        self.0
            .trial_b(b)
            .map(|trial| (trial.h, trial.db_dh))
            .or_raise()
    }

    /// Steps through the samples of `h` or of `b`, and returns the other. After an error, the state is as before.
    #[pyo3(signature = (*, h=None, b=None))]
    fn run<'py>(
        &mut self,
        py: Python<'py>,
        h: Option<Values>,
        b: Option<Values>,
    ) -> PyResult<Vector<'py>> {
        let (drive, values) = match (h, b) {
            (Some(h), None) => (Drive::H, h),
            (None, Some(b)) => (Drive::B, b),
            _ => return Err(PyTypeError::new_err("give either h or b")),
        };
        let input = flat(&values, &[values.len()])?;
        let mut output = vec![0.0; input.len()];
        let mut state = self.0.clone();
        py.detach(|| state.run(drive, &input, &mut output))
            .or_raise()?;
        self.0 = state;
        Ok(output.into_pyarray(py))
    }

    /// A point with the same history, which goes on by itself.
    fn copy(&self) -> Self {
        self.clone()
    }
}

/// Many points of one material, which step together on all cores. Values have the shape `(points,)`.
#[pyclass(module = "hysteron")]
#[derive(Clone)]
pub struct States(Vec<model_core::State>);

impl States {
    pub fn new(state: &State, count: usize) -> PyResult<Self> {
        repeated(state.0.clone(), count).map(Self)
    }

    fn trial<'py>(
        &self,
        py: Python<'py>,
        values: &Values,
        answer: fn(&model_core::State, f64) -> model_core::Result<(f64, f64)>,
    ) -> PyResult<(Vector<'py>, Vector<'py>)> {
        let answers = ask(py, &self.0, &flat(values, &[self.0.len()])?, answer)?;
        let (outputs, slopes): (Vec<f64>, Vec<f64>) = answers.into_iter().unzip();
        Ok((outputs.into_pyarray(py), slopes.into_pyarray(py)))
    }
}

#[pymethods]
impl States {
    fn __len__(&self) -> usize {
        self.0.len()
    }

    /// Moves each point's field to `h` and returns B. If one point cannot follow, none moves.
    fn step_h<'py>(&mut self, py: Python<'py>, h: Values) -> PyResult<Vector<'py>> {
        let h = flat(&h, &[self.0.len()])?;
        Ok(step_all(py, &mut self.0, &h, model_core::State::step_h)?.into_pyarray(py))
    }

    /// Moves each point's flux density to `b` and returns H. If one point cannot follow, none moves.
    fn step_b<'py>(&mut self, py: Python<'py>, b: Values) -> PyResult<Vector<'py>> {
        let b = flat(&b, &[self.0.len()])?;
        Ok(step_all(py, &mut self.0, &b, model_core::State::step_b)?.into_pyarray(py))
    }

    /// The B that `step_h` would give, and dB/dH in H/m. No point moves.
    fn trial_h<'py>(&self, py: Python<'py>, h: Values) -> PyResult<(Vector<'py>, Vector<'py>)> {
        self.trial(py, &h, |state, h| {
            state.trial_h(h).map(|trial| (trial.b, trial.db_dh))
        })
    }

    /// The H that `step_b` would give, and dB/dH in H/m. No point moves.
    fn trial_b<'py>(&self, py: Python<'py>, b: Values) -> PyResult<(Vector<'py>, Vector<'py>)> {
        self.trial(py, &b, |state, b| {
            state.trial_b(b).map(|trial| (trial.h, trial.db_dh))
        })
    }

    /// Points with the same histories, which go on by themselves.
    fn copy(&self) -> Self {
        self.clone()
    }
}

/// Many points of a vector model, which step together on all cores. Values have the shape `(points, 2)`.
#[pyclass(module = "hysteron")]
#[derive(Clone)]
pub struct VectorStates(Vec<VectorState>);

/// The other quantity, and dB/dH.
type PlaneTrial = ([f64; 2], [[f64; 2]; 2]);

impl VectorStates {
    pub fn new(state: VectorState, count: usize) -> PyResult<Self> {
        repeated(state, count).map(Self)
    }

    fn step<'py>(
        &mut self,
        py: Python<'py>,
        values: &Values,
        step: fn(&mut VectorState, [f64; 2]) -> model_core::Result<[f64; 2]>,
    ) -> PyResult<Pairs<'py>> {
        let values = flat(values, &[self.0.len(), 2])?;
        pairs(py, step_all(py, &mut self.0, values.as_chunks().0, step)?)
    }

    fn trial<'py>(
        &self,
        py: Python<'py>,
        values: &Values,
        answer: fn(&VectorState, [f64; 2]) -> model_core::Result<PlaneTrial>,
    ) -> PyResult<(Pairs<'py>, Tensors<'py>)> {
        let values = flat(values, &[self.0.len(), 2])?;
        let answers = ask(py, &self.0, values.as_chunks().0, answer)?;
        let (outputs, tensors): (Vec<_>, Vec<_>) = answers.into_iter().unzip();
        let tensors = tensors.into_flattened().into_flattened().into_pyarray(py);
        Ok((pairs(py, outputs)?, tensors.reshape([self.0.len(), 2, 2])?))
    }
}

#[pymethods]
impl VectorStates {
    fn __len__(&self) -> usize {
        self.0.len()
    }

    /// Moves each point's field to `h` and returns B. If one point cannot follow, none moves.
    fn step_h<'py>(&mut self, py: Python<'py>, h: Values) -> PyResult<Pairs<'py>> {
        self.step(py, &h, VectorState::step_h)
    }

    /// Moves each point's flux density to `b` and returns H. If one point cannot follow, none moves.
    fn step_b<'py>(&mut self, py: Python<'py>, b: Values) -> PyResult<Pairs<'py>> {
        self.step(py, &b, VectorState::step_b)
    }

    /// The B that `step_h` would give, and the tensors dB/dH in H/m. No point moves.
    fn trial_h<'py>(&self, py: Python<'py>, h: Values) -> PyResult<(Pairs<'py>, Tensors<'py>)> {
        self.trial(py, &h, |state, h| {
            state.trial_h(h).map(|trial| (trial.b, trial.db_dh))
        })
    }

    /// The H that `step_b` would give, and the tensors dB/dH in H/m. No point moves.
    fn trial_b<'py>(&self, py: Python<'py>, b: Values) -> PyResult<(Pairs<'py>, Tensors<'py>)> {
        self.trial(py, &b, |state, b| {
            state.trial_b(b).map(|trial| (trial.h, trial.db_dh))
        })
    }

    /// Points with the same histories, which go on by themselves.
    fn copy(&self) -> Self {
        self.clone()
    }
}
