//! The core against independent answers: the papers' tables, closed forms and the plain algorithms.

#![cfg(not(target_arch = "wasm32"))]

mod anisotropy;
mod battery;
mod circuit;
mod conversion;
mod coupled;
mod energy_based;
mod field;
mod gp_map;
mod identification;
mod layers;
mod library;
mod losses;
mod magnets;
mod networks;
mod preisach;
mod records;
mod sheet;
mod stop;
mod transient;
mod trials;
mod vector;

use model_core::excitation::{Excitation, Shape};
use model_core::{Drive, Model, Record, Waveform};

#[track_caller]
fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!(
        (found - expected).abs() <= tolerance,
        "{found} is not within {tolerance} of {expected}"
    );
}

#[track_caller]
fn assert_share(found: f64, expected: f64, share: f64) {
    assert_near(found, expected, share * expected.abs());
}

fn period(shape: Shape, drive: Drive, amplitude: f64, frequency: Option<f64>) -> Waveform {
    let mut excitation = Excitation::new(shape, drive, amplitude);
    excitation.frequency = frequency;
    excitation.waveform().unwrap()
}

fn two_tone(order: u32, index: f64, phase: f64) -> Shape {
    Shape::TwoTone {
        order,
        index,
        phase,
    }
}

/// A synthetic measurement of one steady period.
fn measured(model: &Model, number: u32, period: &Waveform) -> Record {
    let trace = model.steady_cycle(period).unwrap();
    let mut record = Record::new(number, trace.h, trace.b);
    record.time = period.times().map(<[f64]>::to_vec);
    record
}

fn response(model: &Model, drive: Drive, input: &[f64]) -> Vec<f64> {
    model
        .simulate(&Waveform::new(drive, input.to_vec()).unwrap())
        .unwrap()
        .output(drive)
        .to_vec()
}
