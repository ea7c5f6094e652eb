//! The benchmark, which runs natively and in the browser. All of its data is synthetic.

use std::collections::BTreeMap;
use std::hint::black_box;

use model_core::convert::to_kind;
use model_core::excitation::{Excitation, Shape};
use model_core::field::{Scene, Solver};
use model_core::identify::{
    COERCIVITY_EXAMPLES, CoercivityTable, Identification, Settings, identify, synthetic_loops,
};
use model_core::{Drive, Model, RelaySum, Waveform};
use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::presets::Preset;

/// Each case is repeated for this many seconds, and its fastest round counts.
const SECONDS: f64 = 0.25;
/// A round lasts at least this long, since browsers blur their clocks.
const ROUND: f64 = 0.01;
/// The material points of a batch.
const POINTS: usize = 32_768;
/// The steps are timed this often, in turns, so that a busy moment spoils no ratio.
const PASSES: usize = 3;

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
        self.keep(name, nanoseconds);
        Ok(())
    }

    fn keep(&mut self, name: &str, nanoseconds: f64) {
        let fastest = self
            .results
            .ns_per_sample
            .entry(name.into())
            .or_insert(nanoseconds);
        *fastest = fastest.min(nanoseconds);
    }

    fn task<T>(&mut self, name: &str, work: impl FnMut() -> model_core::Result<T>) -> Result<()> {
        let milliseconds = 1e3 * self.seconds(work)?;
        self.results.ms.insert(name.into(), milliseconds);
        Ok(())
    }

    fn model(&mut self, name: &str, model: &Model) -> Result<()> {
        self.keep(name, step_cost(self.clock, model)?);
        Ok(())
    }

    /// Each point is at its own phase of the waveform.
    fn batches(&mut self, model: &Model, period: &[f64]) -> Result<()> {
        let (fields, mut output, mut step) = (
            period.repeat(2 + POINTS / period.len()),
            vec![0.0; POINTS],
            0,
        );
        for (name, mut batch) in [
            ("energy-based batch", model.batch(POINTS)?.on_one_thread()),
            ("energy-based batch, all cores", model.batch(POINTS)?),
        ] {
            self.step(name, POINTS, || {
                step = (step + 1) % period.len();
                batch.step_h(&fields[step..][..POINTS], black_box(&mut output))
            })?;
        }
        let mut states = vec![model.demagnetised()?; POINTS];
        self.step("energy-based points, one by one", POINTS, || {
            step = (step + 1) % period.len();
            states
                .iter_mut()
                .zip(&fields[step..])
                .map(|(state, &h)| state.step_h(h))
                .sum::<model_core::Result<f64>>()
        })
    }

    /// A step costs the same however well its network is trained, so one epoch will do.
    fn networks(&mut self) -> Result<()> {
        let neural = Preset::named("m4t27-neural")?.load()?.model;
        self.model("neural", &neural)?;
        if let Some(network) = neural.network() {
            self.step("neural, one evaluation", 1000, || {
                (0..1000)
                    .map(|k| network.evaluate(black_box(&[1e-3 * f64::from(k), 0.3])))
                    .sum::<model_core::Result<f64>>()
            })?;
        }
        for kind in ["permeability-net", "preisach-rnn", "operator-net"] {
            let mut settings = Settings::new(kind);
            (settings.network.epochs, settings.network.restarts) = (Some(1), Some(1));
            (settings.network.closed_gate, settings.network.area_gate) = (Some(1e6), Some(1e6));
            self.model(
                kind,
                &Identification::of_model(&Model::m4t27(), &settings)?
                    .run()?
                    .0,
            )?;
        }
        Ok(())
    }

    fn field(&mut self) -> Result<()> {
        let mut scene = Scene::device("electromagnet")?;
        scene.cell_size = 0.00187;
        let cells = Solver::new(&scene)?.cells().len();
        self.task(&format!("field of {cells} cells"), || {
            Solver::new(&scene)?.solve(scene.current)
        })
    }
}

fn two_tone(model: &Model) -> model_core::Result<Waveform> {
    Excitation::new(
        Shape::TwoTone {
            order: 3,
            index: 0.3,
            phase: 180.0,
        },
        Drive::H,
        model.typical_field() / 1.4,
    )
    .waveform()
}

/// Nanoseconds for one step by H of a two-tone waveform of 1000 samples a period.
pub(crate) fn step_cost(clock: &dyn Fn() -> f64, model: &Model) -> Result<f64> {
    let fields = two_tone(model)?.values().repeat(10);
    let (mut state, mut output) = (model.demagnetised()?, vec![0.0; fields.len()]);
    let seconds = Bench {
        clock,
        results: Results::default(),
    }
    .seconds(|| state.run(Drive::H, black_box(&fields), black_box(&mut output)))?;
    Ok(1e9 * seconds / fields.len() as f64)
}

/// Runs every case. `clock` gives seconds from any start.
pub fn run(clock: &dyn Fn() -> f64) -> Result<Results> {
    let mut bench = Bench {
        clock,
        results: Results::default(),
    };
    let steel = Model::m4t27();
    let period = two_tone(&steel)?;
    let fields = period.values().repeat(10);
    let mut output = vec![0.0; fields.len()];
    let mut relays = RelaySum::new(&steel)?;
    bench.step("relay-sum", 20, || {
        Ok(fields
            .iter()
            .step_by(50)
            .take(20)
            .map(|&h| relays.step_h(h))
            .sum::<f64>())
    })?;
    let models = [
        "preisach",
        "preisach-free",
        "everett",
        "energy-based",
        "jiles-atherton",
    ]
    .map(|kind| to_kind(&steel, kind))
    .into_iter()
    .collect::<model_core::Result<Vec<_>>>()?;
    for _ in 0..PASSES {
        bench.step("tanh", fields.len(), || {
            black_box(&mut output)
                .iter_mut()
                .zip(black_box(&fields))
                .for_each(|(b, h)| *b = (h / 50.0).tanh());
            Ok(())
        })?;
        for model in &models {
            bench.model(model.kind().name, model)?;
            if model.kind().name == "energy-based" {
                bench.batches(model, period.values())?;
            }
        }
    }
    bench.networks()?;
    bench.field()?;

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
