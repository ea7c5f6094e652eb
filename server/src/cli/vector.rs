//! `simulate` and `loss` under a field with two components.

use anyhow::{Result, bail, ensure};
use model_core::{Drive, Model, Waveform};

const MAX_PERIODS: usize = 200;
/// A cycle is steady once B, in T, repeats this closely.
const SETTLED: f64 = 1e-6;

pub(super) struct VectorRun {
    pub b: Vec<[f64; 2]>,
    /// The integral of H·dB in J/m³.
    pub work: f64,
}

/// Runs from the demagnetised state: once, or until the cycle is steady.
pub(super) fn run(model: &Model, x: &Waveform, y: &[f64], periodic: bool) -> Result<VectorRun> {
    let mut state = model.demagnetised_vector()?;
    ensure!(
        x.drive() == Drive::H,
        "a vector run is driven by Hx and Hy, but the file has Bx and By"
    );
    if model.rate_terms().is_some() && x.times().is_some() {
        bail!(
            "the model's eddy-current and excess terms are scalar; leave out the times for a static vector run"
        );
    }
    let mut pass = || -> Result<VectorRun> {
        let steps = x
            .values()
            .iter()
            .zip(y)
            .map(|(&x, &y)| state.follow([x, y]));
        let (b, works): (Vec<_>, Vec<f64>) = steps.collect::<Result<_, _>>()?;
        Ok(VectorRun {
            b,
            work: works.iter().sum(),
        })
    };
    let mut before = pass()?;
    if !periodic {
        return Ok(before);
    }
    for _ in 0..MAX_PERIODS {
        let now = pass()?;
        let mut pairs = now.b.as_flattened().iter().zip(before.b.as_flattened());
        if pairs.all(|(now, before)| (now - before).abs() < SETTLED) {
            return Ok(now);
        }
        before = now;
    }
    bail!("the cycle is not steady after {MAX_PERIODS} periods")
}
