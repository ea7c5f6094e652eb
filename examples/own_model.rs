//! A model of your own: one friction cell in front of a saturating curve.

use model_core::excitation::{Excitation, Shape};
use model_core::{Drive, Hysteresis, MU0, Model};

struct FrictionCell {
    /// In A/m.
    coercivity: f64,
}

impl Hysteresis for FrictionCell {
    type Memory = f64;

    fn step(&self, position: &mut f64, h: f64) -> f64 {
        *position = position.clamp(h - self.coercivity, h + self.coercivity);
        1.8 * (*position / 100.0).tanh() + MU0 * h
    }

    fn typical_field(&self) -> f64 {
        400.0
    }
}

fn main() -> model_core::Result<()> {
    let model = Model::custom(FrictionCell { coercivity: 30.0 })?;
    let period = Excitation::new(Shape::Sine, Drive::B, 1.5).waveform()?;

    let cycle = model.steady_cycle(&period)?;
    let peak = cycle.h.iter().copied().fold(0.0, f64::max);
    let loss = model.loss(&period)?.energy;
    println!("1.5 T needs {peak:.0} A/m and costs {loss:.1} J/m³");
    assert!((loss - 4.0 * 30.0 * 1.5).abs() < 0.5);
    Ok(())
}
