//! The benchmark, which runs natively and in the browser. All of its data is synthetic.

use std::collections::BTreeMap;
use std::hint::black_box;

use model_core::convert::to_kind;
use model_core::excitation::{Excitation, Shape};
use model_core::identify::{
    COERCIVITY_EXAMPLES, CoercivityTable, Settings, identify, synthetic_loops,
};
use model_core::{Drive, Model, RelaySum, Waveform};
use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::presets::Preset;

/// Each case is repeated for this many seconds, and its fastest round counts.
const SECONDS: f64 = 0.25;
/// A round lasts at least this long, since browsers blur their clocks.
const ROUND: f64 = 0.01;

/// What `hysteron bench --json` prints.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Results {
    /// Nanoseconds for one step by H of a two-tone waveform, on one thread. `tanh` is the yardstick.
    pub ns_per_sample: BTreeMap<String, f64>,
    /// Milliseconds for whole tasks, on all cores.
    pub ms: BTreeMap<String, f64>,
}

struct Bench<'a> {
    clock: &'a dyn Fn() -> f64,
    results: Results,
}

impl Bench<'_> {
    fn seconds<T>(&self, mut work: impl FnMut() -> model_core::Result<T>) -> Result<f64> {
        let (begun, mut fastest) = ((self.clock)(), f64::INFINITY);
        while (self.clock)() - begun < SECONDS {
            let (start, mut calls) = ((self.clock)(), 0.0);
            while (self.clock)() - start < ROUND {
                black_box(work()?);
                calls += 1.0;
            }
            fastest = fastest.min(((self.clock)() - start) / calls);
        }
        Ok(fastest)
    }

    fn step<T>(
        &mut self,
        name: &str,
        samples: usize,
        work: impl FnMut() -> model_core::Result<T>,
    ) -> Result<()> {
        let nanoseconds = 1e9 * self.seconds(work)? / samples as f64;
        self.results.ns_per_sample.insert(name.into(), nanoseconds);
        Ok(())
    }

    fn task<T>(&mut self, name: &str, work: impl FnMut() -> model_core::Result<T>) -> Result<()> {
        let milliseconds = 1e3 * self.seconds(work)?;
        self.results.ms.insert(name.into(), milliseconds);
        Ok(())
    }

    fn model(&mut self, name: &str, model: &Model, fields: &[f64]) -> Result<()> {
        let (mut state, mut output) = (model.demagnetised()?, vec![0.0; fields.len()]);
        self.step(name, fields.len(), || {
            state.run(Drive::H, black_box(fields), black_box(&mut output))
        })
    }
}

/// Runs every case. `clock` gives seconds from any start.
pub fn run(clock: &dyn Fn() -> f64) -> Result<Results> {
    let mut bench = Bench {
        clock,
        results: Results::default(),
    };
    let steel = Model::m4t27();
    let period = Excitation::new(
        Shape::TwoTone {
            order: 3,
            index: 0.3,
            phase: 180.0,
        },
        Drive::H,
        100.0,
    )
    .waveform()?;
    let fields = period.values().repeat(10);
    let mut output = vec![0.0; fields.len()];
    bench.step("tanh", fields.len(), || {
        black_box(&mut output)
            .iter_mut()
            .zip(black_box(&fields))
            .for_each(|(b, h)| *b = (h / 50.0).tanh());
        Ok(())
    })?;
    let mut relays = RelaySum::new(&steel)?;
    bench.step("relay-sum", 20, || {
        Ok(fields
            .iter()
            .step_by(50)
            .take(20)
            .map(|&h| relays.step_h(h))
            .sum::<f64>())
    })?;
    for kind in [
        "preisach",
        "preisach-free",
        "everett",
        "energy-based",
        "jiles-atherton",
    ] {
        bench.model(kind, &to_kind(&steel, kind)?, &fields)?;
    }

    bench.task("loss of one period", || steel.loss(&period))?;
    let ferrite = Preset::named("n87")?.load()?.model;
    let triangle = |k: u32| {
        let (duty, frequency) = (f64::from(1 + k % 9) / 10.0, 5e4 + 150.0 * f64::from(k));
        Waveform::new(Drive::B, vec![-0.1, 0.1, -0.1])?.with_times(vec![
            0.0,
            duty / frequency,
            1.0 / frequency,
        ])
    };
    bench.task("2446 triangles on a loss map", || {
        (0..2446)
            .map(|k| Ok(ferrite.loss(&triangle(k)?)?.energy))
            .sum::<model_core::Result<f64>>()
    })?;
    let example = &COERCIVITY_EXAMPLES[0];
    bench.task("analytic identification", || {
        CoercivityTable::new(example.peaks, example.coercivities)?.analytic_cells(512)
    })?;
    let loops = synthetic_loops(&steel, 8)?.split(Some(&[2, 5, 8]))?.0;
    for kind in ["preisach", "auto"] {
        bench.task(&format!("{kind} fit of three loops"), || {
            identify(&loops, &Settings::new(kind))
        })?;
    }
    Ok(bench.results)
}
