//! Learns the weights of the loss intervals from real measurements, and scores them with each
//! material held out in turn. `cargo xtask calibrate` runs it.
//!
//! The weights minimise the pinball loss of the 90th percentile, on ln|error| so that a narrow
//! interval counts as much as a wide one. Each set of scored losses has the same say.

mod cases;

use std::collections::BTreeSet;
use std::path::Path;

use formats::wave::Wave;
use model_core::trust::Sources;
use workflows::fit::Fit;
use workflows::{Error, Question, Result, loss};

const COVERAGE: f64 = 0.9;
/// Holds a weight near its prior where few measurements bear on it.
const RIDGE: f64 = 3e-4;
/// Of a larger set, an even selection is learnt from; all are scored.
const MAX_LEARNT: usize = 150;
const PRIOR: Sources = Sources {
    floor: 0.03,
    misfit: 1.5,
    trial: 0.5,
    // The normal quantile. Answers with this source have no floor, and so are not among the samples.
    deviation: 1.645,
    between_amplitudes: 0.1,
    smaller: 0.15,
    larger: 0.4,
    between_frequencies: 0.05,
    slower: 0.2,
    faster: 0.2,
    shape: 0.2,
    minor_loops: 0.3,
    bias: 0.6,
    conditions: 0.3,
    by_field: 0.05,
    small_by_field: 0.1,
    rival_above: 1.0,
    rival_below: 1.0,
};
const WEIGHTS_FILE: &str = "model-core/src/trust/weights.rs";
const DOCUMENT: &str = "docs/accuracy.md";
const MARK: &str = "<!-- intervals -->\n";

struct Sample {
    sources: Sources,
    /// ln of the measured over the predicted loss.
    error: f64,
}

impl Sample {
    fn bound(&self, weights: &Sources) -> f64 {
        self.sources.half_widths(weights)[usize::from(self.error > 0.0)]
    }
}

/// One model's answers to one set of measured losses.
struct Set {
    material: String,
    title: &'static str,
    samples: Vec<Sample>,
}

fn answers(case: cases::Case) -> Result<Vec<Set>> {
    let mut fit = Fit::new(&case.material, case.fitted, &case.settings)?;
    fit.advance(|_| true)?;
    let file = fit.finish()?;
    let sample = |(period, measured)| {
        let answer = loss::study(&file, &Question::new(Wave::new(1, period)))
            .ok()?
            .core_loss;
        let error = f64::ln(measured / answer.loss.energy);
        let sources = answer.assessment.sources;
        // Without sources there is no interval, whatever the weights.
        (error.is_finite() && sources.floor > 0.0).then_some(Sample { sources, error })
    };
    let set = |(title, measured): (_, cases::Measured)| Set {
        material: case.material.clone(),
        title,
        samples: measured.into_iter().filter_map(sample).collect(),
    };
    Ok(case
        .scored
        .into_iter()
        .map(set)
        .filter(|set| !set.samples.is_empty())
        .collect())
}

fn mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    values.sum::<f64>() / count
}

/// Gradient descent on the weights' logarithms, with steps that shrink (Kingma and Ba 2015).
fn learn(sets: &[&Set]) -> Sources {
    const STEPS: i32 = 300;
    let prior = PRIOR.values().map(f64::ln);
    let mut logs = prior;
    let mut squares = prior.map(|_| 0.0);
    for step in 1..=STEPS {
        let weights = logs.map(f64::exp);
        let named = Sources::from_values(weights);
        let mut gradient: Vec<f64> = logs
            .iter()
            .zip(prior)
            .map(|(log, prior)| 2.0 * RIDGE * (log - prior))
            .collect();
        for set in sets {
            let drawn = set
                .samples
                .iter()
                .step_by(set.samples.len().div_ceil(MAX_LEARNT));
            let count = drawn.len();
            for sample in drawn {
                let bound = sample.bound(&named);
                let slope = if sample.error.abs() > bound {
                    -COVERAGE
                } else {
                    1.0 - COVERAGE
                };
                let scale = slope / (bound * bound * (count * sets.len()) as f64);
                let mut on_this_side = sample.sources;
                *if sample.error > 0.0 {
                    &mut on_this_side.rival_below
                } else {
                    &mut on_this_side.rival_above
                } = 0.0;
                for ((part, source), weight) in
                    gradient.iter_mut().zip(on_this_side.values()).zip(weights)
                {
                    *part += scale * (source * weight).powi(2);
                }
            }
        }
        for ((log, square), part) in logs.iter_mut().zip(&mut squares).zip(gradient) {
            *square = 0.95 * *square + 0.05 * part * part;
            let size = (*square / (1.0 - 0.95_f64.powi(step))).sqrt() + 1e-12;
            *log -= 0.05 * f64::from(STEPS - step) / f64::from(STEPS) * part / size;
        }
    }
    Sources::from_values(logs.map(f64::exp))
}

/// A row of the table, from sets with the weights that were learnt without their materials.
fn row(title: &str, sets: &[(&Set, Sources)]) -> String {
    let of_set = |figure: fn(&Sample, &Sources) -> f64| {
        100.0
            * mean(sets.iter().map(|(set, weights)| {
                mean(set.samples.iter().map(|sample| figure(sample, weights)))
            }))
    };
    let half_width = |sample: &Sample, weights: &Sources| {
        let [below, above] = sample.sources.half_widths(weights);
        50.0 * (above.exp() - (-below).exp())
    };
    let mut widths: Vec<f64> = sets
        .iter()
        .flat_map(|(set, weights)| set.samples.iter().map(|sample| half_width(sample, weights)))
        .collect();
    widths.sort_by(f64::total_cmp);
    format!(
        "| {title} | {} | {:.1} | {:.0} | {:.1} |\n",
        widths.len(),
        of_set(|sample, _| (-sample.error).exp_m1().abs()),
        of_set(|sample, weights| f64::from(u8::from(sample.error.abs() <= sample.bound(weights)))),
        widths[widths.len() / 2]
    )
}

fn table(sets: &[Set]) -> String {
    let materials: BTreeSet<&str> = sets.iter().map(|set| set.material.as_str()).collect();
    let mut scored: Vec<(&Set, Sources)> = Vec::new();
    for material in materials {
        let (own, others): (Vec<&Set>, Vec<&Set>) =
            sets.iter().partition(|set| set.material == material);
        let weights = learn(&others);
        scored.extend(own.into_iter().map(|set| (set, weights)));
    }
    let mut text = "| held-out losses | count | mean error, % | inside, % | median half width, % |\n|---|---|---|---|---|\n".to_string();
    let mut done = BTreeSet::new();
    for set in sets.iter().filter(|set| done.insert(set.title)) {
        let alike: Vec<_> = scored
            .iter()
            .filter(|(other, _)| other.title == set.title)
            .copied()
            .collect();
        text += &row(set.title, &alike);
    }
    text + &row("**all**", &scored)
}

fn source_code(weights: &Sources) -> String {
    let field = |(name, weight)| format!("    {name}: {weight:.3},\n");
    let fields: String = Sources::NAMES
        .into_iter()
        .zip(weights.values())
        .map(field)
        .collect();
    format!(
        "//! Written by `cargo xtask calibrate`.\n\nuse super::Sources;\n\npub(super) const WEIGHTS: Sources = Sources {{\n{fields}}};\n"
    )
}

fn main() -> Result<()> {
    let folder = std::env::var("HYSTERON_DATA")
        .map_err(|_| Error::new("HYSTERON_DATA must name the folder of measurements"))?;
    let mut sets = Vec::new();
    for case in cases::all(Path::new(&folder))? {
        let place = format!("{}, {}", case.material, case.scored[0].0);
        sets.extend(
            answers(case)
                .inspect_err(|error| eprintln!("no model for {place}: {error}"))
                .unwrap_or_default(),
        );
    }
    let code = source_code(&learn(&sets.iter().collect::<Vec<_>>()));
    let table = table(&sets);
    println!("{code}\n{table}");
    let document = std::fs::read_to_string(DOCUMENT).map_err(Error::new)?;
    let (before, rest) = document
        .split_once(MARK)
        .ok_or_else(|| Error::new(format!("{DOCUMENT} lacks {MARK}")))?;
    let after = &rest[rest.find("<!-- end -->").unwrap_or(0)..];
    std::fs::write(DOCUMENT, [before, MARK, &table, after].concat()).map_err(Error::new)?;
    std::fs::write(WEIGHTS_FILE, code).map_err(Error::new)
}
