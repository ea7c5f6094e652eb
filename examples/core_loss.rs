//! From three loops to the core loss under a distorted flux.

use model_core::excitation::{Excitation, Shape};
use model_core::identify::{Settings, identify, synthetic_loops};
use model_core::{Drive, Kind, Model};

fn main() -> formats::Result<()> {
    // Synthetic loops. `formats::import::import` reads measured ones.
    let steel = Model::m4t27();
    let loops = synthetic_loops(&steel, 8)?;

    let mut settings = Settings::new(Kind::PREISACH_FREE.name);
    settings.loops = Some(vec![2, 5, 8]);
    let (model, report) = identify(&loops, &settings)?;
    if let Some(error) = report.validated(&model).and_then(|all| all.mean_loss_error) {
        println!("Loss error on held-out loops: {:.1} %", 100.0 * error);
    }

    let shape = Shape::TwoTone {
        order: 3,
        index: 0.3,
        phase: 0.0,
    };
    let period = Excitation::new(shape, Drive::B, 1.0).waveform()?;
    let loss = model.loss(&period)?;
    println!("Core loss: {:.1} J/m³ in each cycle", loss.energy);
    assert!((loss.energy / steel.loss(&period)?.energy - 1.0).abs() < 0.05);
    Ok(())
}
