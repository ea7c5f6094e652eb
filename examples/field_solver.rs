//! Newton's method around a material point, as in a finite-element solver: a core with an air gap.

use model_core::model::jiles_atherton::Parameters;
use model_core::{KindParameters, MU0};

const PATH: f64 = 0.2;
const GAP: f64 = 1e-4;

fn main() -> model_core::Result<()> {
    let steel = Parameters::new(1.3e6, 60.0, 45.0, 0.2, 8e-5).into_model()?;
    let mut point = steel.demagnetised()?;

    for ampere_turns in [40.0, 80.0, 120.0, 80.0, 40.0, 0.0] {
        // Trials leave the history alone, however far the iteration overshoots.
        let mut trial = point.trial_h(point.h())?;
        let miss = |h: f64, b: f64| h * PATH + b * GAP / MU0 - ampere_turns;
        for _ in 0..30 {
            let slope = PATH + trial.db_dh * GAP / MU0;
            // A branch is S-shaped, so a long step could jump to and fro for ever.
            let step = (miss(trial.h, trial.b) / slope).clamp(-10.0, 10.0);
            trial = point.trial_h(trial.h - step)?;
        }
        assert!(miss(trial.h, trial.b).abs() < 1e-6, "no convergence");
        let b = point.step_h(trial.h)?;
        println!("{ampere_turns:5} A: {b:.3} T");
    }
    assert!(
        point.b() > 0.0 && point.h() < 0.0,
        "the core stays magnetised"
    );
    Ok(())
}
