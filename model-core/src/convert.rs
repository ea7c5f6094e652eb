//! One kind of model as another, for tools that take only one, and what that costs.

use crate::error::{Error, Result};
use crate::excitation::{Excitation, Shape};
use crate::identify::{Anhysteretic, Cells, Identification, Settings};
use crate::model::curve::Curve;
use crate::model::energy_based;
use crate::model::jiles_atherton::langevin;
use crate::numeric::{asinh_space, linspace, span};
use crate::optimize::{LevenbergMarquardt, LogRange};
use crate::{Drive, Kind, Model};

/// The static part of a model as a model of the named kind: itself, or a fit to its waveforms.
pub fn to_kind(model: &Model, kind: &str) -> Result<Model> {
    let model = model.with_rate_terms(None);
    if Kind::named(kind) == Ok(model.kind()) {
        return Ok(model);
    }
    Ok(Identification::of_model(&model, &Settings::new(kind))?
        .run()?
        .0)
}

/// How far one static model is from another, at worst, as fractions.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Deviation {
    /// The relative error of the loss under the same B; infinite if only the copy has a loss.
    pub loss: f64,
    /// The RMS error of B under the same H, over the swing of B.
    pub flux_density: f64,
}

impl Deviation {
    /// Says in a sentence what [`to_vector`] has made of a model.
    pub fn of_vector_copy(&self, original: &Model) -> String {
        format!(
            "The {} model is replaced by an energy-based one. Along one axis they differ by {self}.",
            original.kind().name
        )
    }
}

impl std::fmt::Display for Deviation {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let [loss, b] = [self.loss, self.flux_density].map(|error| 100.0 * error);
        match (loss.is_finite(), b.is_finite()) {
            (true, true) => write!(
                formatter,
                "at most {loss:.1} % in loss and {b:.1} % RMS in B"
            ),
            (false, true) => write!(
                formatter,
                "an unbounded fraction of the loss, and at most {b:.1} % RMS in B"
            ),
            (_, false) => write!(formatter, "an unbounded fraction of B"),
        }
    }
}

/// `f64::max` would drop an error that is not a number.
fn worse(known: f64, error: f64) -> f64 {
    if error.is_nan() {
        f64::INFINITY
    } else {
        known.max(error)
    }
}

/// Compares the static parts on sine and two-tone waveforms of 30, 60 and 90 % of the peak B.
pub fn deviation(original: &Model, copy: &Model) -> Result<Deviation> {
    let (original, copy) = (original.with_rate_terms(None), copy.with_rate_terms(None));
    let mut state = original.demagnetised()?;
    let rest = state.b();
    let top = state.step_h(original.typical_field())? - rest;
    let mut worst = Deviation::default();
    for fraction in [0.3, 0.6, 0.9] {
        for (shape, peak) in [
            (Shape::Sine, 1.0),
            (
                Shape::TwoTone {
                    order: 3,
                    index: 0.5,
                    phase: 0.0,
                },
                1.5,
            ),
        ] {
            let period = Excitation {
                bias: rest,
                ..Excitation::new(shape, Drive::B, fraction * top / peak)
            }
            .waveform()?;
            let (_, trace, loss) = original.resolved_cycle(&period)?;
            let energy = copy.loss(&period)?.energy;
            // Two models without hysteresis agree, whatever their rounding errors.
            if energy.max(loss.energy) > 1e-9 * span(&trace.h) * span(&trace.b) {
                worst.loss = worse(worst.loss, (energy / loss.energy - 1.0).abs());
            }
            let followed = copy
                .steady_cycle(&crate::Waveform::new(Drive::H, trace.h)?)?
                .b;
            let squares: f64 = followed
                .iter()
                .zip(&trace.b)
                .map(|(a, b)| (a - b).powi(2))
                .sum();
            let error = (squares / followed.len() as f64).sqrt() / span(&trace.b);
            worst.flux_density = worse(worst.flux_density, error);
        }
    }
    Ok(worst)
}

/// An energy-based model with its anhysteretic curve refitted as `Ja L(H/ha) + Jb L(H/hb)`, where
/// L is Langevin's function. Gives that model and `[Ja, ha, Jb, hb]` in T and A/m.
pub fn with_double_langevin(model: &Model) -> Result<(Model, [f64; 4])> {
    let parameters = model
        .parameters_as::<energy_based::Parameters>()
        .ok_or_else(|| {
            Error::invalid("the model kind", Kind::ENERGY_BASED.name, model.kind().name)
        })?;
    let (curve, h_max) = (Curve::new(&parameters.anhysteretic)?, parameters.h_max);
    let targets: Vec<(f64, f64)> = asinh_space(1e-3 * h_max, h_max, 60)[1..]
        .iter()
        .map(|&h| (h, curve.at(h, &mut 0)))
        .collect();
    let top = targets[targets.len() - 1].1.max(1e-12);
    let levels = LogRange(1e-3 * top, 30.0 * top);
    let fields = LogRange(1e-5 * h_max, 30.0 * h_max);
    let decode = |p: &[f64]| {
        [
            levels.at(p[0]),
            fields.at(p[1]),
            levels.at(p[2]),
            fields.at(p[3]),
        ]
    };
    let value = |[ja, ha, jb, hb]: [f64; 4], h: f64| ja * langevin(h / ha) + jb * langevin(h / hb);
    let residuals = |p: &[f64]| {
        Some(
            targets
                .iter()
                .map(|&(h, j)| (value(decode(p), h) - j) / (j + 0.2 * top))
                .collect(),
        )
    };
    let from = |start: f64| {
        let mut search = LevenbergMarquardt::new(vec![0.65, start, 0.55, 0.7], 200);
        while search.step(residuals).is_none() {}
        search.best
    };
    let best = linspace(0.2, 0.6, 4)
        .map(from)
        .min_by(|a, b| a.cost.total_cmp(&b.cost))
        .expect("there are starts");
    let found = decode(&best.point);
    let h = asinh_space(found[1].min(found[3]), 30.0 * h_max, 600);
    let j = h.iter().map(|&h| value(found, h)).collect();
    let cells = parameters
        .weights
        .iter()
        .copied()
        .zip(parameters.pinning_fields.iter().copied());
    Ok((
        Cells::new(cells, (h_max, h_max)).model(&Anhysteretic::through(h, j)?)?,
        found,
    ))
}

/// A model that takes vector fields and can be driven by B: itself if it is one, and otherwise the
/// energy-based model that follows it best along one axis, with its deviation.
pub fn to_vector(model: &Model) -> Result<(Model, Option<Deviation>)> {
    if model
        .demagnetised_vector()
        .is_ok_and(|state| state.is_continuous())
    {
        return Ok((model.with_rate_terms(None), None));
    }
    let copy = to_kind(model, Kind::ENERGY_BASED.name)?;
    let deviation = deviation(model, &copy)?;
    Ok((copy, Some(deviation)))
}
