//! A wound core on a voltage source, against closed forms.

use std::f64::consts::TAU;

use model_core::convert::to_kind;
use model_core::excitation::{Excitation, Shape};
use model_core::{Circuit, Core, Drive, MU0, Model, RateTerms, Waveform};

use crate::library::one_cell;
use crate::{assert_near, assert_share};

fn mains(amplitude: f64, bias: f64) -> Waveform {
    let mut sine = Excitation::new(Shape::Sine, Drive::B, amplitude);
    sine.frequency = Some(50.0);
    sine.bias = bias;
    sine.waveform().unwrap()
}

fn circuit(resistance: f64, leakage: f64) -> Circuit {
    let mut circuit = Circuit::default();
    circuit.resistance = resistance;
    circuit.leakage = leakage;
    circuit
}

fn core() -> Core {
    Core::new(1e-4, 0.1, 100.0)
}

#[test]
fn a_linear_choke_has_the_closed_form_current_at_any_switching_angle() {
    let mut core = core();
    core.gap = 1e-5;
    let omega = TAU * 50.0;
    let reactance = omega * (0.02 + 1.0 / (0.1 / (0.01 + MU0) + core.gap / MU0));
    let (impedance, lag) = (reactance.hypot(8.0), reactance.atan2(8.0));
    for angle in [0.0_f64, 70.0, -100.0] {
        let mut circuit = circuit(8.0, 0.02);
        circuit.switching_angle = Some(angle);
        circuit.periods = 2;
        let run = circuit
            .switch_on(&one_cell(0.0), &core, &mains(3.0, 0.0))
            .unwrap();
        assert_near(run.times[run.times.len() - 1], 0.04, 1e-12);
        let phase = angle.to_radians() - lag;
        for (time, current) in run.times.iter().zip(&run.currents) {
            let offset = phase.sin() * (-8.0 * omega * time / reactance).exp();
            let exact = (omega * time + phase).sin() - offset;
            assert_near(current * impedance / 3.0, exact, 3e-4);
        }
    }
}

#[test]
fn inrush_is_worst_at_the_voltages_zero_with_the_remanence_ahead() {
    let steel = to_kind(&Model::m4t27(), "stop").unwrap();
    let peaks = |angle: f64, remanence: f64| {
        let mut circuit = circuit(0.5, 1e-4);
        circuit.switching_angle = Some(angle);
        circuit.remanence = remanence;
        circuit.periods = 3;
        let run = circuit.switch_on(&steel, &core(), &mains(4.0, 0.0))?;
        assert_near(run.material.b[0], remanence, 1e-6);
        assert_near(run.material.h[0], 0.0, 1e-6);
        Ok::<_, model_core::Error>(run.peak_currents)
    };
    let [crest, zero, worst] =
        [(90.0, 0.0), (0.0, 0.0), (0.0, 0.7)].map(|(angle, b)| peaks(angle, b).unwrap());
    assert!(20.0 * crest[0] < zero[0] && zero[0] < worst[0] && worst[0] < 4.0 / 0.5);
    assert!(worst[2] < 0.2 * worst[0]);
    assert!(
        peaks(0.0, 1.5)
            .unwrap_err()
            .to_string()
            .contains("T that this core keeps")
    );
}

#[test]
fn the_flux_walks_until_the_resistance_takes_the_mean_voltage() {
    let run = circuit(2.0, 0.0)
        .steady_cycle(&Model::m4t27(), &core(), &mains(3.0, 0.05))
        .unwrap();
    let mean = run.currents[1..].iter().sum::<f64>() / (run.currents.len() - 1) as f64;
    assert_share(mean, 0.05 / 2.0, 2e-3);
    let endless = circuit(0.0, 0.0).steady_cycle(&Model::m4t27(), &core(), &mains(3.0, 0.05));
    assert!(endless.unwrap_err().to_string().contains("never settles"));
}

#[test]
fn with_next_to_no_resistance_a_sheet_has_the_loss_of_an_imposed_flux() {
    let sheet = RateTerms::of_sheet(1e-3, 0.48e-6, 0.15).unwrap();
    let steel = to_kind(&Model::m4t27(), "stop")
        .unwrap()
        .with_rate_terms(Some(sheet));
    let voltage = mains(3.5, 0.0);
    let run = circuit(1e-3, 0.0)
        .steady_cycle(&steel, &core(), &voltage)
        .unwrap();
    let imposed = steel.loss(&core().steady_flux(&voltage).unwrap()).unwrap();
    let area = model_core::analysis::loop_area(&run.material.h, &run.material.b);
    assert_share(area, imposed.energy, 0.005);
}
