//! `simulate`.

use anyhow::{Context, Result};
use formats::wave;
use plots::results::data;
use workflows::Question;
use workflows::simulate::{Path, Simulation, simulate, simulate_circuit};

use super::pictures::Plot;
use super::question::{Asked, tell_of_loops};
use super::{print, tell};

#[derive(clap::Args)]
pub struct Simulate {
    /// Take each loop as one period, and print the steady cycle
    #[arg(long)]
    periodic: bool,
    #[command(flatten)]
    plot: Plot,
    #[command(flatten)]
    asked: Asked,
    #[command(flatten)]
    circuit: super::circuit::CircuitFlags,
}

fn columns(question: &Question, run: Simulation) -> Vec<(&'static str, Vec<f64>)> {
    let waveform = &question.wave.waveform;
    let times = run.times.as_deref().or(waveform.times());
    let numbers = vec![f64::from(question.wave.number); times.unwrap_or(waveform.values()).len()];
    let mut columns = vec![("loop", numbers)];
    let along = |path: &[[f64; 2]], axis: usize| path.iter().map(|point| point[axis]).collect();
    match run.path {
        Path::Scalar(trace) => columns.extend([("H [A/m]", trace.h), ("B [T]", trace.b)]),
        Path::Vector(trace) => columns.extend([
            ("Hx [A/m]", along(&trace.h, 0)),
            ("Hy [A/m]", along(&trace.h, 1)),
            ("Bx [T]", along(&trace.b, 0)),
            ("By [T]", along(&trace.b, 1)),
        ]),
    }
    columns.extend(run.strain.map(|strain| ("strain", strain)));
    columns.extend(times.map(|times| ("t [s]", times.to_vec())));
    columns.extend(run.currents.map(|currents| ("I [A]", currents)));
    columns.extend(run.voltages.map(|voltages| ("U [V]", voltages)));
    columns
}

impl Simulate {
    pub fn run(self) -> Result<()> {
        let (file, questions) = self.asked.load()?;
        tell("warning", file.reasons());
        let mut header = Vec::new();
        let mut rows = Vec::new();
        let mut warnings = Vec::new();
        let mut paths = Vec::new();
        for question in &questions {
            let mut run = match self.circuit.circuit() {
                Some(circuit) => simulate_circuit(&file, question, &circuit, self.periodic),
                None => simulate(&file, question, self.periodic),
            }
            .with_context(|| self.asked.place(question))?;
            warnings.extend(
                run.warnings
                    .drain(..)
                    .map(|warning| (question.wave.number, warning)),
            );
            paths.extend(
                self.plot
                    .is_wanted()
                    .then(|| (question.wave.number, run.path.clone())),
            );
            let columns = columns(question, run);
            header = columns.iter().map(|column| column.0).collect();
            let row = |k: usize| columns.iter().map(|column| Some(column.1[k])).collect();
            rows.extend((0..columns[0].1.len()).map(row));
        }
        tell_of_loops("warning", warnings);
        self.plot
            .draw(|| Ok(data::paths(paths, file.own_units.as_ref())))?;
        print(wave::csv(&header, rows))
    }
}
