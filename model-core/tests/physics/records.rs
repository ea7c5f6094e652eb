//! Recognising, diagnosing and correcting measured records.

use model_core::analysis::{
    Correction, RecordShape, diagnose, forc_diagram, last_cycle, loop_area,
};
use model_core::excitation::Shape;
use model_core::{Dataset, Drive, Model, Record};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use crate::{assert_near, assert_share, measured, period, response, two_tone};

fn clean() -> Record {
    measured(
        &Model::m4t27(),
        1,
        &period(Shape::Sine, Drive::H, 45.0, None),
    )
}

/// From rest, a quarter period up and then `periods` whole ones.
fn from_rest(periods: usize) -> Record {
    let h: Vec<f64> = (0..=250 + 1000 * periods)
        .map(|k| 45.0 * (k as f64 * std::f64::consts::TAU / 1000.0).sin())
        .collect();
    Record::new(1, h.clone(), response(&Model::m4t27(), Drive::H, &h))
}

fn noisy(mut record: Record, share: f64, seed: u64) -> Record {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    record
        .h
        .iter_mut()
        .for_each(|h| *h += 90.0 * share * random.random_range(-1.0..1.0));
    record
        .b
        .iter_mut()
        .for_each(|b| *b += 2.9 * share * random.random_range(-1.0..1.0));
    record
}

fn corrected(record: &Record, correction: Correction) -> Vec<Record> {
    correction
        .apply(&Dataset::new(vec![record.clone()]).unwrap())
        .records
}

fn remedies(record: &Record) -> Vec<Correction> {
    diagnose(record)
        .iter()
        .filter_map(|finding| finding.remedy)
        .collect()
}

fn area(record: &Record) -> f64 {
    loop_area(&record.h, &record.b)
}

#[test]
fn shapes_are_told_apart() {
    let branch = Record::new(1, clean().h[..500].to_vec(), clean().b[..500].to_vec());
    let distorted = measured(
        &Model::m4t27(),
        1,
        &period(two_tone(5, 0.6, 0.0), Drive::H, 20.0, None),
    );
    let shapes = [clean(), distorted, from_rest(0), branch, from_rest(2)]
        .map(|record| RecordShape::of(&record));
    assert_eq!(
        shapes,
        [
            RecordShape::SymmetricLoop,
            RecordShape::Cycle,
            RecordShape::InitialCurve,
            RecordShape::Branch,
            RecordShape::Path
        ]
    );
    assert_eq!(diagnose(&clean()), []);
}

#[test]
fn neither_noise_nor_a_glitch_in_h_is_taken_for_a_reversal() {
    for seed in 0..10 {
        assert_eq!(
            RecordShape::of(&noisy(clean(), 0.01, seed)),
            RecordShape::SymmetricLoop
        );
        assert_eq!(
            corrected(&noisy(from_rest(3), 0.01, seed), Correction::Split).len(),
            3
        );
    }
    let mut glitched = clean();
    glitched.h[30] += 4.0;
    assert_eq!(RecordShape::of(&glitched), RecordShape::SymmetricLoop);
    assert_eq!(remedies(&glitched), []);
}

#[test]
fn each_fault_is_found_and_its_remedy_restores_the_loop() {
    let changed = |change: fn(usize, &mut f64, &mut f64)| {
        let mut record = clean();
        record
            .h
            .iter_mut()
            .zip(&mut record.b)
            .enumerate()
            .for_each(|(k, (h, b))| change(k, h, b));
        record
    };
    let clockwise = Record::new(
        1,
        clean().h.into_iter().rev().collect(),
        clean().b.into_iter().rev().collect(),
    );
    let faults = [
        (
            changed(|_, h, b| (*h, *b) = (*h + 4.0, *b - 0.1)),
            Correction::Centre,
        ),
        (
            changed(|k, _, b| *b += 2e-4 * (k as f64 - 500.0)),
            Correction::Close,
        ),
        (clockwise, Correction::Reverse),
        (from_rest(2), Correction::LastCycle),
    ];
    for (faulty, remedy) in faults {
        assert!(
            remedies(&faulty).contains(&remedy),
            "{remedy:?}: {:?}",
            diagnose(&faulty)
        );
        let mended = corrected(&faulty, remedy).remove(0);
        assert_eq!(diagnose(&mended), []);
        assert_share(area(&mended), area(&clean()), 2e-3);
    }
    assert_eq!(last_cycle(&clean()), None);
}

#[test]
fn smoothing_averaging_and_symmetrising_keep_the_area() {
    let rough = noisy(from_rest(8), 0.015, 1);
    assert!(remedies(&rough).contains(&Correction::Smooth));
    let smooth = corrected(&rough, Correction::Smooth).remove(0);
    assert!(!remedies(&smooth).contains(&Correction::Smooth));
    assert_share(
        area(&corrected(&smooth, Correction::Average)[0]),
        area(&clean()),
        0.03,
    );
    let symmetric = corrected(&clean(), Correction::Symmetrise).remove(0);
    assert_share(area(&symmetric), area(&clean()), 2e-3);
}

#[test]
fn the_forc_diagram_of_a_uniform_density_is_that_density() {
    // With a density ρ everywhere, a reversal curve is B(Hr) + ρ (H − Hr)².
    let curve = |k: u32| {
        let reversal = f64::from(k) - 20.0;
        let h: Vec<f64> = (k..=40).map(|step| f64::from(step) - 20.0).collect();
        let mut record = Record::new(
            k + 1,
            h.clone(),
            h.iter()
                .map(|h| 1e-3 * ((h - reversal).powi(2) - (20.0 - reversal).powi(2)))
                .collect(),
        );
        record.saturating_field = Some(20.0);
        record
    };
    let diagram = forc_diagram(&(0..=40).map(curve).collect::<Vec<_>>(), 2).unwrap();
    let values: Vec<f64> = diagram.values.into_iter().flatten().flatten().collect();
    assert!(values.len() > 2000);
    values
        .into_iter()
        .for_each(|value| assert_near(value, 1e-3, 1e-9));
}

/// An ellipse of 500 samples to a period, whose area is π · 5000 · 0.8 · sin 0.3.
fn capture(phase: f64, samples: usize, drift: f64) -> Record {
    let angle = |k: usize| phase + std::f64::consts::TAU * k as f64 / 500.0;
    let b = (0..samples).map(|k| 0.8 * (angle(k) - 0.3).sin() + drift * k as f64);
    Record::new(
        1,
        (0..samples).map(|k| 5000.0 * angle(k).sin()).collect(),
        b.collect(),
    )
}

fn ellipse_area() -> f64 {
    std::f64::consts::PI * 4000.0 * 0.3_f64.sin()
}

#[test]
fn a_captures_period_and_drift_are_found_at_any_start_phase() {
    for samples in [610, 800, 1000, 1250, 2222] {
        for phase in (0..24).map(|k| 0.27 * f64::from(k)) {
            let closed = corrected(&capture(phase, samples, 2e-4), Correction::Close).remove(0);
            let cycle =
                last_cycle(&closed).unwrap_or_else(|| panic!("{samples} samples from {phase}"));
            assert!(
                cycle.h.len() == 500 || (samples < 750 && cycle.h.len().abs_diff(500) <= 2),
                "{} of {samples} from {phase}",
                cycle.h.len()
            );
            assert_share(area(&cycle), ellipse_area(), 1e-3);
        }
    }
}

#[test]
fn periods_with_minor_loops_are_told_from_the_minor_loops() {
    let wave = |k: usize| {
        let angle = std::f64::consts::TAU * k as f64 / 400.0;
        20.0 * (angle.sin() + 0.6 * (5.0 * angle).sin())
    };
    let record = |samples: usize| {
        let h: Vec<f64> = (0..samples).map(wave).collect();
        Record::new(1, h.clone(), response(&Model::m4t27(), Drive::H, &h))
    };
    assert_eq!(last_cycle(&record(1130)).unwrap().h.len(), 400);
    assert_eq!(last_cycle(&record(400)), None);
}

#[test]
fn one_count_of_noise_at_the_end_of_a_period_is_no_drift() {
    let count = 0.05;
    let digitised = |drift: f64, seed: u64| {
        let mut record = capture(1.1, 500, drift);
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        for b in &mut record.b {
            *b = count * (*b / count + random.random_range(-0.3..0.3)).round();
        }
        record.b[499] += count;
        record
    };
    for seed in 0..10 {
        let steady = digitised(0.0, seed);
        assert_eq!(corrected(&steady, Correction::Close)[0], steady);
        let drifting = digitised(4.0 * count / 500.0, seed);
        let removed = drifting.b[499] - corrected(&drifting, Correction::Close)[0].b[499];
        assert_near(2.0 * removed, 4.0 * count, 0.6 * count);
    }
}
