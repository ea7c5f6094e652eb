//! The benchmark, which runs natively and in the browser. All of its data is synthetic.

use std::collections::BTreeMap;
use std::hint::black_box;

use model_core::convert::to_kind;
use model_core::excitation::{Excitation, Shape};
use model_core::field::{Material, Scene, Solver, Transient};
use model_core::identify::{
    COERCIVITY_EXAMPLES, CoercivityTable, Identification, Settings, estimate_from_datasheet,
    identify, synthetic_loops,
};
use model_core::{Batch, Dataset, Drive, Kind, LossPoint, Model, RateTerms, RelaySum, Waveform};
use serde::{Deserialize, Serialize};

use formats::ModelFile;
use formats::presets::Preset;
use formats::wave::{Quantity, Wave};

use crate::batch::{self, ConditionLists, Control, Detail, Waves};
use crate::cells::ANALYTIC_CELLS;
use crate::field_cycle::Sines;
use crate::simulate::simulate;
use crate::{Question, Result};

/// Each case is repeated for this many seconds, and its fastest round counts.
const SECONDS: f64 = 0.25;
/// A round lasts at least this long, since browsers blur their clocks.
const ROUND: f64 = 0.01;
/// The steps take turns, so that a busy moment of the machine spoils no ratio.
const TURNS: usize = 40;
/// The material points of a batch.
const POINTS: usize = 32_768;

/// What `hysteron bench --json` prints.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Results {
    /// Nanoseconds for one step of a two-tone waveform, by H unless it says otherwise, on one
    /// thread. `tanh` is the yardstick.
    pub ns_per_sample: BTreeMap<String, f64>,
    /// Milliseconds for whole tasks, on all cores.
    pub ms: BTreeMap<String, f64>,
}

type Clock<'a> = &'a dyn Fn() -> f64;
type Outcome<T, E> = std::result::Result<T, E>;

/// The seconds of one call, in one round.
fn round<T, E>(clock: Clock, work: &mut impl FnMut() -> Outcome<T, E>) -> Outcome<f64, E> {
    let (start, mut calls) = (clock(), 0.0);
    while calls == 0.0 || clock() - start < ROUND {
        black_box(work()?);
        calls += 1.0;
    }
    Ok((clock() - start) / calls)
}

fn fastest<T, E>(clock: Clock, mut work: impl FnMut() -> Outcome<T, E>) -> Outcome<f64, E> {
    let (begun, mut fastest) = (clock(), round(clock, &mut work)?);
    while clock() - begun < SECONDS {
        fastest = fastest.min(round(clock, &mut work)?);
    }
    Ok(fastest)
}

/// Work that takes this many steps in each call.
struct Steps(usize, Box<dyn FnMut() -> model_core::Result<()>>);

impl Steps {
    fn of<T>(count: usize, mut work: impl FnMut() -> model_core::Result<T> + 'static) -> Self {
        Self(
            count,
            Box::new(move || work().map(|result| drop(black_box(result)))),
        )
    }

    fn of_model(model: &Model) -> Result<Self> {
        Self::of_period(model, Drive::H, two_tone(model)?.values())
    }

    /// The same cycle, driven by its B.
    fn by_flux(model: &Model) -> Result<Self> {
        Self::of_period(model, Drive::B, &model.steady_cycle(&two_tone(model)?)?.b)
    }

    fn of_period(model: &Model, drive: Drive, period: &[f64]) -> Result<Self> {
        let input = period.repeat(10);
        let (mut state, mut output) = (model.demagnetised()?, vec![0.0; input.len()]);
        Ok(Self::of(input.len(), move || {
            state.run(drive, black_box(&input), black_box(&mut output))
        }))
    }

    /// Many points, each at its own phase of the waveform.
    fn of_points(
        period: &[f64],
        mut step: impl FnMut(&[f64], &mut [f64]) -> model_core::Result<()> + 'static,
    ) -> Self {
        let (fields, length) = (period.repeat(2 + POINTS / period.len()), period.len());
        let (mut output, mut phase) = (vec![0.0; POINTS], 0);
        Self::of(POINTS, move || {
            phase = (phase + 1) % length;
            step(&fields[phase..][..POINTS], black_box(&mut output))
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
pub fn step_cost(clock: Clock, model: &Model) -> Result<f64> {
    let Steps(count, work) = Steps::of_model(model)?;
    Ok(1e9 * fastest(clock, work)? / count as f64)
}

/// The seconds that Rust takes for a record of H, as yardsticks for other languages.
#[derive(Debug, Clone, Copy, Serialize)]
#[non_exhaustive]
pub struct RecordCost {
    /// Stepping a state through it, into a new vector.
    pub run: f64,
    /// Simulating it, with its warnings.
    pub simulate: f64,
}

/// Times one record.
pub fn record_cost(clock: Clock, file: &ModelFile, h: &[f64]) -> Result<RecordCost> {
    let run = || {
        let mut b = vec![0.0; h.len()];
        file.model
            .demagnetised()?
            .run(Drive::H, h, &mut b)
            .map(|()| b)
    };
    let question = Question::new(Wave::new(1, Waveform::new(Drive::H, h.to_vec())?));
    Ok(RecordCost {
        run: fastest(clock, run)?,
        simulate: fastest(clock, || simulate(file, &question, false))?,
    })
}

type Cases = Vec<(&'static str, Steps)>;

fn yardsticks(steel: &Model, period: &[f64]) -> Result<Cases> {
    let (fields, few): (_, Vec<f64>) = (
        period.repeat(10),
        period.iter().copied().step_by(50).collect(),
    );
    let (mut output, mut relays) = (vec![0.0; fields.len()], RelaySum::new(steel)?);
    let tanh = Steps::of(fields.len(), move || {
        black_box(&mut output)
            .iter_mut()
            .zip(black_box(&fields))
            .for_each(|(b, h)| *b = (h / 50.0).tanh());
        Ok(())
    });
    let relay_sum = Steps::of(few.len(), move || {
        Ok(few.iter().map(|&h| relays.step_h(h)).sum::<f64>())
    });
    Ok(vec![("tanh", tanh), ("relay-sum", relay_sum)])
}

fn batches(model: &Model, period: &[f64]) -> Result<Cases> {
    let of_batch = |mut batch: Batch| Steps::of_points(period, move |h, b| batch.step_h(h, b));
    let mut states = vec![model.demagnetised()?; POINTS];
    let one_by_one = Steps::of_points(period, move |h, b| {
        states
            .iter_mut()
            .zip(h)
            .zip(b)
            .try_for_each(|((state, &h), b)| state.step_h(h).map(|found| *b = found))
    });
    Ok(vec![
        ("energy-based points, one by one", one_by_one),
        (
            "energy-based batch",
            of_batch(model.batch(POINTS)?.on_one_thread()),
        ),
        (
            "energy-based batch, all cores",
            of_batch(model.batch(POINTS)?),
        ),
    ])
}

/// A step costs the same however well its network is trained, so one epoch will do.
fn networks(steel: &Model) -> Result<Cases> {
    let neural = Preset::named("m4t27-neural")?.load_basic()?.model;
    let mut cases = vec![("neural", Steps::of_model(&neural)?)];
    if let Some(network) = neural.network().cloned() {
        let evaluate = move || {
            (0..1000)
                .map(|k| network.evaluate(black_box(&[1e-3 * f64::from(k), 0.3])))
                .sum::<model_core::Result<f64>>()
        };
        cases.push(("neural, one evaluation", Steps::of(1000, evaluate)));
    }
    for kind in ["permeability-net", "preisach-rnn", "operator-net"] {
        let mut settings = Settings::new(kind);
        (settings.network.epochs, settings.network.restarts) = (Some(1), Some(1));
        (settings.network.closed_gate, settings.network.area_gate) = (Some(1e6), Some(1e6));
        cases.push((
            kind,
            Steps::of_model(&Identification::of_model(steel, &settings)?.run()?.0)?,
        ));
    }
    Ok(cases)
}

fn time_steps(clock: Clock, steel: &Model, period: &[f64]) -> Result<BTreeMap<String, f64>> {
    let mut cases = yardsticks(steel, period)?;
    for kind in [
        "preisach",
        "preisach-free",
        "everett",
        "energy-based",
        "jiles-atherton",
    ] {
        cases.push((kind, Steps::of_model(&to_kind(steel, kind)?)?));
    }
    let stop = to_kind(steel, "stop")?;
    cases.push(("stop", Steps::of_model(&stop)?));
    cases.push(("stop, by B", Steps::by_flux(&stop)?));
    cases.extend(batches(&to_kind(steel, "energy-based")?, period)?);
    cases.extend(networks(steel)?);
    let mut fastest = vec![f64::INFINITY; cases.len()];
    for _ in 0..TURNS {
        for ((_, Steps(count, work)), fastest) in cases.iter_mut().zip(&mut fastest) {
            *fastest = fastest.min(1e9 * round(clock, work)? / *count as f64);
        }
    }
    Ok(cases
        .iter()
        .map(|case| case.0.into())
        .zip(fastest)
        .collect())
}

struct Tasks<'a> {
    clock: Clock<'a>,
    ms: BTreeMap<String, f64>,
}

impl Tasks<'_> {
    fn time<T>(&mut self, name: &str, work: impl FnMut() -> model_core::Result<T>) -> Result<()> {
        self.ms
            .insert(name.into(), 1e3 * fastest(self.clock, work)?);
        Ok(())
    }
}

/// A table like MagNet's largest: triangles over frequency, amplitude, duty and temperature.
fn ferrite_table(
    triangle: impl Fn(f64, f64, f64) -> model_core::Result<Waveform>,
) -> Result<Dataset> {
    let mut table = Dataset::default();
    for number in 1..=7400 {
        // Multiples of irrational numbers fill the ranges evenly.
        let [speed, size, duty, warmth, scatter] =
            [2.0_f64, 3.0, 5.0, 7.0, 11.0].map(|prime| (f64::from(number) * prime.sqrt()).fract());
        let frequency = 5e4 * 10_f64.powf(speed);
        let amplitude = 0.01 * 30_f64.powf(size);
        let duty = 0.1 + 0.8 * duty;
        let eddy = 2e-4 * frequency * amplitude * amplitude / (duty * (1.0 - duty));
        let rest = 0.2 * (9.0 * size + 4.0 * warmth).sin() * (8.0 * speed).cos() + 0.04 * scatter;
        let power = frequency * (400.0 * amplitude.powf(2.6) + eddy) * rest.exp();
        let period = triangle(frequency, amplitude, duty)?;
        let mut row = LossPoint::new(number, frequency, amplitude, power);
        row.temperature = Some(25.0 + 65.0 * warmth);
        row.b = Some(period.values().to_vec());
        row.time = Some(period.instants());
        table.losses.push(row);
    }
    Ok(table)
}

fn time_ferrites(tasks: &mut Tasks) -> Result<()> {
    let triangle = |frequency: f64, amplitude: f64, duty: f64| {
        let corners = Waveform::new(Drive::B, vec![-amplitude, amplitude, -amplitude])?;
        corners.with_times(vec![0.0, duty / frequency, 1.0 / frequency])
    };
    let sweep = |model: &Model, count: u32| {
        let energy = |k: u32| {
            let duty = f64::from(1 + k % 9) / 10.0;
            let period = triangle(5e4 + 150.0 * f64::from(k), 0.1, duty)?;
            Ok(model.loss(&period)?.energy)
        };
        (0..count).map(energy).sum::<model_core::Result<f64>>()
    };
    let map = Preset::named("n87")?.load_basic()?.model;
    tasks.time("2446 triangles on a loss map", || sweep(&map, 2446))?;
    // In a browser this fit would block the background thread for too long.
    if cfg!(not(target_arch = "wasm32")) {
        let table = ferrite_table(triangle)?;
        let begun = (tasks.clock)();
        let (model, _) = identify(&table, &Settings::new(Kind::LOSS_MAP_GP.name))?;
        let seconds = (tasks.clock)() - begun;
        tasks
            .ms
            .insert("loss-map-gp fit of 7400 losses".into(), 1e3 * seconds);
        tasks.time("1000 triangles on loss-map-gp", || sweep(&model, 1000))?;
    }
    Ok(())
}

/// A thousand sines of B with a third harmonic, with their intervals and warnings.
fn time_batch(
    tasks: &mut Tasks,
    preset: &str,
    samples: u32,
    peak: f64,
    frequency: f64,
) -> Result<()> {
    let file = Preset::named(preset)?.load()?;
    let period = |row: u32| -> Vec<f64> {
        let amplitude = peak * f64::from(row) / 1000.0;
        let phases =
            (0..samples).map(|k| std::f64::consts::TAU * f64::from(k) / f64::from(samples));
        phases
            .map(|phase| amplitude * (phase.sin() + 0.2 * (3.0 * phase).sin()))
            .collect()
    };
    let waves = Waves {
        quantity: Quantity::B,
        x: &(1..=1000).map(period).collect::<Vec<_>>(),
        y: None,
        times: None,
        conditions: ConditionLists {
            frequency: &[frequency],
            ..ConditionLists::default()
        },
        core: None,
    };
    let control = Control::to_the_end(Detail::Interval);
    let seconds = fastest(tasks.clock, || batch::losses(&file, &waves, control))?;
    let name = format!("1000 periods of {samples} samples on {preset}");
    tasks.ms.insert(name, 1e3 * seconds);
    Ok(())
}

/// One period of rotating flux, as in the benchmark's third case, in a synthetic anisotropic sheet.
fn time_team32(tasks: &mut Tasks) -> Result<()> {
    let mut records = Vec::new();
    for (angle, hardness) in [(0.0, 1.0), (90.0, 1.4)] {
        let steel = estimate_from_datasheet(55.0 * hardness, 0.9, 1.65, 5000.0)?;
        for mut record in synthetic_loops(&steel, 4)?.records {
            record.number = records.len() as u32 + 1;
            record.angle = Some(angle);
            records.push(record);
        }
    }
    let (steel, _) = identify(
        &Dataset::new(records)?,
        &Settings::new(Kind::VECTOR_STOP.name),
    )?;
    let mut scene = Scene::device("team32")?;
    let sheet = RateTerms::of_sheet(0.48e-3, 0.56e-6, 0.5)?;
    scene.material = Material::Model(steel.with_rate_terms(Some(sheet)));
    let sines = Sines {
        is_voltage: true,
        amplitude: 14.5,
        frequency: 10.0,
        phase: 90.0,
    };
    let supply = sines.supply(scene.winding_count(), 100)?;
    let begun = (tasks.clock)();
    Transient::new(&scene, &supply, &[])?.run()?;
    let seconds = (tasks.clock)() - begun;
    tasks
        .ms
        .insert("team32, a period of 100 steps".into(), 1e3 * seconds);
    Ok(())
}

/// Runs every case. `clock` gives seconds from any start.
pub fn run(clock: &dyn Fn() -> f64) -> Result<Results> {
    let (steel, mut tasks) = (
        Model::m4t27(),
        Tasks {
            clock,
            ms: BTreeMap::new(),
        },
    );
    let period = two_tone(&steel)?;
    let ns_per_sample = time_steps(clock, &steel, period.values())?;
    let mut scene = Scene::device("electromagnet")?;
    scene.cell_size = 0.00185;
    let cells = Solver::new(&scene)?.cells().len();
    tasks.time(&format!("field of {cells} cells"), || {
        Solver::new(&scene)?.solve(scene.current)
    })?;
    tasks.time("loss of one period", || steel.loss(&period))?;
    time_team32(&mut tasks)?;
    time_ferrites(&mut tasks)?;
    // The pages run no batches, and would have to carry all presets for this.
    if cfg!(not(target_arch = "wasm32")) {
        time_batch(&mut tasks, "no20", 200, 1.5, 400.0)?;
        time_batch(&mut tasks, "3c92", 1024, 0.2, 1e5)?;
    }
    let example = &COERCIVITY_EXAMPLES[0];
    tasks.time("analytic identification", || {
        CoercivityTable::new(example.peaks, example.coercivities)?.analytic_cells(ANALYTIC_CELLS)
    })?;
    let loops = synthetic_loops(&steel, 8)?.split(Some(&[2, 5, 8]))?.0;
    for kind in ["preisach", "auto"] {
        tasks.time(&format!("{kind} fit of three loops"), || {
            identify(&loops, &Settings::new(kind))
        })?;
    }
    Ok(Results {
        ns_per_sample,
        ms: tasks.ms,
    })
}
