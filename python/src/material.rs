//! A model file, and the workflows that take one.

use std::time::Instant;

use formats::ModelFile;
use formats::export::Target;
use formats::presets::Preset;
use model_core::{Drive, TableShape};
use numpy::{IntoPyArray, PyReadonlyArray1, PyReadonlyArrayDyn, PyUntypedArrayMethods};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use serde::Deserialize;
use workflows::batch::{self, Control, Detail};
use workflows::elements::{self, Mesh};
use workflows::loss::{LossRow, model_warnings, study};
use workflows::simulate::{Path, simulate};
use workflows::validate::{Scoring, validate};

use crate::arrays::Asked;
use crate::data::Measurements;
use crate::error::{Error, OrRaise, from_json, to_json};
use crate::figures::{self, svg};
use crate::losses::Rows;
use crate::states::{State, States, VectorStates};
use crate::threads::{on_all_cores, until_interrupted};

#[pyclass(frozen, module = "hysteron._native")]
pub struct Material(pub ModelFile);

#[derive(Deserialize)]
struct ScoringKeywords {
    loops: Option<Vec<u32>>,
    drive: Option<Drive>,
    shape: Option<TableShape>,
    warm_up: Option<usize>,
}

fn scoring(json: &str) -> PyResult<Scoring> {
    let keywords: ScoringKeywords = from_json(json)?;
    let mut scoring = Scoring::default();
    scoring.loops = keywords.loops;
    scoring.drive = keywords.drive;
    scoring.shape = keywords.shape;
    scoring.warm_up = keywords.warm_up;
    Ok(scoring)
}

fn detail(interval: bool) -> Detail {
    if interval {
        Detail::Interval
    } else {
        Detail::Warnings
    }
}

fn texts(warnings: &[model_core::Warning]) -> Vec<String> {
    warnings.iter().map(ToString::to_string).collect()
}

#[pymethods]
impl Material {
    #[new]
    fn new(contents: &[u8]) -> PyResult<Self> {
        ModelFile::parse(contents).map(Self).or_raise()
    }

    fn __getnewargs__(&self) -> (Vec<u8>,) {
        (self.0.to_json().into_bytes(),)
    }

    #[staticmethod]
    fn preset(name: &str) -> PyResult<Self> {
        Preset::named(name)
            .and_then(Preset::load)
            .map(Self)
            .or_raise()
    }

    /// A copy in which these are replaced, where they are given.
    fn credited(
        &self,
        name: Option<String>,
        source: Option<String>,
        licence: Option<String>,
    ) -> Self {
        let mut file = self.0.clone();
        file.name = name.unwrap_or(file.name);
        file.provenance.source = source.unwrap_or(file.provenance.source);
        file.provenance.licence = licence.unwrap_or(file.provenance.licence);
        Self(file)
    }

    fn to_json(&self) -> String {
        self.0.to_json()
    }

    fn name(&self) -> &str {
        &self.0.name
    }

    fn kind(&self) -> &'static str {
        self.0.model.kind().name
    }

    fn warnings(&self) -> Vec<String> {
        self.0.warnings()
    }

    fn loss_warnings(&self) -> Vec<String> {
        texts(&model_warnings(&self.0))
    }

    /// The contents, and the notes on them.
    fn export(&self, py: Python, target: &str) -> PyResult<(Vec<u8>, Vec<String>)> {
        let exported = on_all_cores(py, || Target::named(target)?.export(&self.0))?.or_raise()?;
        Ok((exported.bytes, exported.notes))
    }

    /// A `LossRow` as JSON.
    fn loss(&self, py: Python, asked: Asked) -> PyResult<String> {
        let question = asked.question()?;
        let study = py.detach(|| study(&self.0, &question)).or_raise()?;
        to_json(&LossRow::new(1, study.core_loss))
    }

    /// The rows, and their warnings in brief.
    fn losses(&self, py: Python, asked: Asked, interval: bool) -> PyResult<(Rows, Vec<String>)> {
        let detail = detail(interval);
        let losses = asked.with_waves(|waves| {
            until_interrupted(py, |is_cancelled| {
                batch::losses(
                    &self.0,
                    &waves,
                    Control {
                        detail,
                        is_cancelled,
                    },
                )
            })?
            .or_raise()
        })?;
        Ok((Rows(losses.rows), losses.warnings))
    }

    /// The rows, their warnings in brief, and the total as JSON.
    fn element_losses(
        &self,
        py: Python,
        asked: Asked,
        volumes: PyReadonlyArray1<f64>,
        numbers: Option<PyReadonlyArray1<u32>>,
        interval: bool,
    ) -> PyResult<(Rows, Vec<String>, String)> {
        let detail = detail(interval);
        let found = asked.with_waves(|waves| {
            if waves.times.is_some_and(|times| times.rows() > 1) {
                return Err(Error::new_err(
                    "the elements of a mesh must share one row of times",
                ));
            }
            let times = waves.times.map(|times| times.row(0));
            let mesh = Mesh {
                x: waves.x,
                y: waves.y,
                volumes: volumes.as_slice()?,
                numbers: numbers
                    .as_ref()
                    .map(|numbers| numbers.as_slice())
                    .transpose()?,
                times: times.as_deref(),
                conditions: waves.conditions,
            };
            until_interrupted(py, |is_cancelled| {
                elements::losses(
                    &self.0,
                    &mesh,
                    Control {
                        detail,
                        is_cancelled,
                    },
                )
            })?
            .or_raise()
        })?;
        Ok((Rows(found.elements), found.warnings, to_json(&found.total)?))
    }

    /// The arrays of `hysteron.Simulation`, and the run's warnings.
    fn simulate<'py>(
        &self,
        py: Python<'py>,
        asked: Asked,
        periodic: bool,
    ) -> PyResult<(Bound<'py, PyDict>, Vec<String>)> {
        let question = asked.question()?;
        let run = py
            .detach(|| simulate(&self.0, &question, periodic))
            .or_raise()?;
        let fields = PyDict::new(py);
        match run.path {
            Path::Scalar(trace) => {
                fields.set_item("h", trace.h.into_pyarray(py))?;
                fields.set_item("b", trace.b.into_pyarray(py))?;
            }
            Path::Vector(trace) => {
                fields.set_item("h", crate::states::pairs(py, trace.h)?)?;
                fields.set_item("b", crate::states::pairs(py, trace.b)?)?;
            }
        }
        let times = question.wave.waveform.times().map(<[f64]>::to_vec);
        for (name, values) in [
            ("t", times),
            ("strain", run.strain),
            ("current", run.currents),
        ] {
            fields.set_item(name, values.map(|values| values.into_pyarray(py)))?;
        }
        Ok((fields, texts(&run.warnings)))
    }

    /// The scorecard as JSON, and what was assumed. `keywords` is JSON too.
    fn validate(
        &self,
        py: Python,
        data: &Measurements,
        keywords: &str,
    ) -> PyResult<(String, Option<String>)> {
        let scoring = scoring(keywords)?;
        let found =
            on_all_cores(py, || validate(&self.0, &data.0.dataset, &scoring))?.or_raise()?;
        Ok((to_json(&found.card)?, found.assumption))
    }

    /// Its own scores, if it has any.
    fn draw(&self) -> Option<String> {
        plots::results::fit::own_losses(&self.0).as_ref().map(svg)
    }

    fn draw_loss(&self, asked: Asked) -> PyResult<Option<String>> {
        let study = study(&self.0, &asked.question()?).or_raise()?;
        Ok(figures::of_study(&self.0, study).as_ref().map(svg))
    }

    fn draw_run(&self, h: PyReadonlyArrayDyn<f64>, b: PyReadonlyArrayDyn<f64>) -> PyResult<String> {
        Ok(svg(&figures::of_run(
            &self.0,
            h.as_slice()?,
            b.as_slice()?,
            b.ndim() == 2,
        )))
    }

    fn draw_validation(
        &self,
        py: Python,
        data: &Measurements,
        keywords: &str,
    ) -> PyResult<Option<String>> {
        let scoring = scoring(keywords)?;
        let figure = on_all_cores(py, || {
            figures::of_validation(&self.0, &data.0.dataset, &scoring)
        })?;
        Ok(figure.or_raise()?.as_ref().map(svg))
    }

    fn state(&self, temperature: Option<f64>, stress: Option<f64>) -> PyResult<State> {
        State::new(&self.0.model, temperature, stress).or_raise()
    }

    fn states(
        &self,
        count: usize,
        temperature: Option<f64>,
        stress: Option<f64>,
    ) -> PyResult<States> {
        States::new(&self.state(temperature, stress)?, count)
    }

    fn vector_states(&self, count: usize) -> PyResult<VectorStates> {
        VectorStates::new(self.0.model.demagnetised_vector().or_raise()?, count)
    }

    /// For the benchmark: the seconds that a record of H takes within Rust, as JSON.
    fn record_cost(&self, h: PyReadonlyArray1<f64>) -> PyResult<String> {
        let start = Instant::now();
        let clock = || start.elapsed().as_secs_f64();
        to_json(&workflows::benchmark::record_cost(&clock, &self.0, h.as_slice()?).or_raise()?)
    }
}

/// The name and the title of each.
#[pyfunction]
pub fn presets() -> Vec<(&'static str, &'static str)> {
    Preset::all()
        .map(|preset| (preset.name, preset.title))
        .collect()
}
