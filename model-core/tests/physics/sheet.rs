//! Sheets: skin effect against the closed form and a fine grid, and fits that know a thickness.

use std::f64::consts::PI;

use model_core::analysis::loop_area;
use model_core::excitation::Shape;
use model_core::identify::{Report, Settings, identify};
use model_core::model::stop::{Operator, Parameters};
use model_core::{
    Dataset, Drive, Kind, KindParameters, LossPoint, Model, RateTerms, Record, Warning, Waveform,
};

use crate::{assert_share, measured, period, response};

const THICKNESS: f64 = 0.5e-3;
const RESISTIVITY: f64 = 0.5e-6;
const EDDY: f64 = THICKNESS * THICKNESS / (12.0 * RESISTIVITY);

/// `stops` are radii with their fields.
fn material(b: &[f64], h: &[f64], stops: &[[f64; 2]]) -> Model {
    let stops = stops
        .iter()
        .map(|&[radius, field]| Operator::new(radius, vec![field; 2]));
    let levels = vec![0.0, 1.0];
    let parameters = Parameters::new(400.0, b.into(), h.into(), b.into(), levels, stops.collect());
    parameters.into_model().unwrap()
}

fn steel() -> Model {
    let stops = [[0.02, 6.0], [0.06, 8.0], [0.15, 8.0], [0.4, 10.0]];
    material(&[0.0, 1.0, 1.5, 2.0], &[0.0, 60.0, 400.0, 2400.0], &stops)
}

fn sheet_of(material: &Model, excess: f64) -> Model {
    material.with_rate_terms(Some(
        RateTerms::of_sheet(THICKNESS, RESISTIVITY, excess).unwrap(),
    ))
}

fn sine(amplitude: f64, frequency: f64) -> Waveform {
    period(Shape::Sine, Drive::B, amplitude, Some(frequency))
}

fn sine_loss(model: &Model, amplitude: f64, frequency: f64) -> f64 {
    model.loss(&sine(amplitude, frequency)).unwrap().energy
}

#[test]
fn a_linear_sheet_loses_what_the_closed_form_says_under_either_drive() {
    let permeability = 5e-3;
    let linear = material(&[0.0, 10.0], &[0.0, 10.0 / permeability], &[[0.1, 0.0]]);
    let sheet = sheet_of(&linear, 0.0);
    for depths in [0.1_f64, 1.0, 2.0, 4.0, 8.0, 16.0] {
        let frequency = depths * depths / (12.0 * PI * permeability * EDDY);
        let (sinh, sin) = (depths.sinh(), depths.sin());
        let thin = 2.0 * PI * PI * EDDY * frequency * 0.01;
        let exact = thin * 3.0 / depths * (sinh - sin) / (depths.cosh() - depths.cos());
        assert_share(sine_loss(&sheet, 0.1, frequency), exact, 0.01);
        let by_field = period(Shape::Sine, Drive::H, 20.0, Some(frequency));
        let exact =
            PI * permeability * 400.0 / depths * (sinh - sin) / (depths.cosh() + depths.cos());
        assert_share(sheet.loss(&by_field).unwrap().energy, exact, 0.01);
    }
}

/// The plain algorithm: many cells, and explicit steps short enough to be stable.
fn loss_on_a_fine_grid(corners: &Waveform) -> f64 {
    const CELLS: usize = 24;
    let width = 1.0 / CELLS as f64;
    let (b, times) = (corners.values(), corners.times().unwrap());
    let mut cells = vec![steel().demagnetised().unwrap(); CELLS];
    let mut h = [cells[0].clone().step_b(b[0]).unwrap(); CELLS];
    let mut flux = [b[0]; CELLS];
    let mut energy = 0.0;
    for _ in 0..3 {
        energy = 0.0;
        for k in 1..b.len() {
            let steps = ((times[k] - times[k - 1]) / 2e-8).ceil();
            let (change, duration) = ((b[k] - b[k - 1]) / steps, (times[k] - times[k - 1]) / steps);
            let surface_slope = 3.0 * EDDY * change / duration;
            for _ in 0..steps as usize {
                let mut inner = 0.0;
                for cell in 0..CELLS {
                    let outer = h
                        .get(cell + 1)
                        .map_or(surface_slope, |next| (next - h[cell]) / width);
                    flux[cell] += duration * (outer - inner) / (3.0 * EDDY * width);
                    h[cell] = cells[cell].step_b(flux[cell]).unwrap();
                    inner = outer;
                }
                energy += (h[CELLS - 1] + surface_slope * width / 2.0) * change;
            }
        }
    }
    energy
}

#[test]
fn the_layers_agree_with_a_fine_grid_under_pwm() {
    // Two-level PWM: nine pulses a period, at 2 kHz.
    let (mut b, mut times) = (vec![-1.0], vec![0.0]);
    for pulse in 0..9 {
        let duty = 0.5 + 0.4 * (2.0 * PI * (f64::from(pulse) + 0.5) / 9.0).sin();
        for (fraction, slope) in [(duty, 0.9), (1.0 - duty, -0.9)] {
            b.push(b[b.len() - 1] + slope * fraction);
            times.push(times[times.len() - 1] + fraction / 18e3);
        }
    }
    let pwm = Waveform::new(Drive::B, b)
        .unwrap()
        .with_times(times)
        .unwrap();
    let exact = loss_on_a_fine_grid(&pwm);
    assert_share(
        sheet_of(&steel(), 0.0).loss(&pwm).unwrap().energy,
        exact,
        0.02,
    );
    let thin = steel().with_rate_terms(Some(RateTerms::new(EDDY, 0.0).unwrap()));
    assert!((thin.loss(&pwm).unwrap().energy / exact - 1.0).abs() > 0.06);
}

#[test]
fn a_sheets_loop_encloses_its_loss_and_its_field_gives_its_flux_back() {
    for material in [
        steel(),
        model_core::convert::to_kind(&steel(), "energy-based").unwrap(),
    ] {
        let sheet = sheet_of(&material, 0.5);
        let (waveform, trace, loss) = sheet.resolved_cycle(&sine(1.2, 1000.0)).unwrap();
        assert_share(loop_area(&trace.h, &trace.b), loss.energy, 0.01);
        let field = Waveform::new(Drive::H, trace.h).unwrap();
        let field = field.with_times(waveform.times().unwrap().into()).unwrap();
        assert_share(sheet.loss(&field).unwrap().energy, loss.energy, 0.02);
        let slow = period(Shape::Sine, Drive::B, 1.2, None);
        assert_share(
            sheet.loss(&slow).unwrap().energy,
            material.loss(&slow).unwrap().energy,
            0.005,
        );
    }
}

fn fit(data: &Dataset, frequency: Option<f64>) -> model_core::Result<(Model, Report)> {
    let mut settings = Settings::default();
    settings.thickness = Some(THICKNESS);
    settings.resistivity = Some(RESISTIVITY);
    settings.frequency = frequency;
    identify(data, &settings)
}

/// Three synthetic loops at 50 Hz whose times are lost, with rows that are equally spaced in B.
fn untimed_loops(sheet: &Model) -> Dataset {
    let record = |(amplitude, number): (f64, u32)| {
        let level = |k: u32| (f64::from(k) / 100.0 - 2.0).abs() - 1.0;
        let time = |k: u32| {
            if k <= 200 {
                level(k).acos()
            } else {
                2.0 * PI - level(k).acos()
            }
        };
        let b = Waveform::new(Drive::B, (0..=400).map(|k| amplitude * level(k)).collect());
        let times = (0..=400).map(|k| time(k) / (100.0 * PI)).collect();
        let mut record = measured(sheet, number, &b.unwrap().with_times(times).unwrap());
        record.time = None;
        record
    };
    Dataset::new([0.4, 1.0, 1.5].into_iter().zip(1..).map(record).collect()).unwrap()
}

#[test]
fn the_eddy_currents_in_measured_loops_are_not_counted_twice() {
    let truth = sheet_of(&steel(), 0.3);
    let (model, report) = fit(&untimed_loops(&truth), Some(50.0)).unwrap();
    assert_share(model.rate_terms().unwrap().coefficients(1.0).0, EDDY, 1e-12);
    assert_share(
        sine_loss(&model, 1.0, 50.0),
        sine_loss(&truth, 1.0, 50.0),
        0.03,
    );
    assert!(report.reasons().contains(&Warning::ExcessEstimated));
    let interval = |frequency: f64| {
        let (waveform, trace, loss) = model.resolved_cycle(&sine(1.0, frequency)).unwrap();
        let evidence = report.evidence(&model, &report.valid_range);
        let interval = evidence.assess(&waveform, Some(&trace), &loss).interval;
        interval.low.unwrap()..interval.high.unwrap()
    };
    let (measured, faster) = (interval(50.0), interval(400.0));
    assert!(faster.contains(&sine_loss(&truth, 1.0, 400.0)));
    assert!(faster.end / faster.start > 1.3 * measured.end / measured.start);
}

fn table(sheet: &Model, frequencies: &[f64]) -> Dataset {
    let mut data = Dataset::default();
    for &frequency in frequencies {
        for amplitude in [0.3, 0.5, 0.7, 0.9, 1.1, 1.3, 1.5] {
            let power = frequency * sine_loss(sheet, amplitude, frequency);
            let number = data.losses.len() as u32 + 1;
            data.losses
                .push(LossPoint::new(number, frequency, amplitude, power));
        }
    }
    data
}

#[test]
fn a_datasheet_alone_gives_estimated_loops_and_the_losses_at_kilohertz() {
    let truth = sheet_of(&steel(), 0.4);
    let mut data = table(&truth, &[50.0, 100.0, 200.0, 400.0]);
    let b: Vec<f64> = (0..=15).map(|k| f64::from(k) / 10.0).collect();
    let curve = Record::new(100, response(&steel(), Drive::B, &b), b);
    for records in [vec![], vec![curve]] {
        data.records = records;
        let (model, report) = fit(&data, None).unwrap();
        assert_eq!(
            (model.kind(), report.reasons()),
            (Kind::STOP, vec![Warning::LoopsEstimated])
        );
        assert!(report.fitted.summary.mean_loss_error.unwrap() < 0.02);
        assert_share(
            sine_loss(&model, 0.7, 2500.0),
            sine_loss(&truth, 0.7, 2500.0),
            0.08,
        );
        if !data.records.is_empty() {
            let tip = |model: &Model| response(model, Drive::B, &[1.3])[0];
            assert_share(tip(&model), tip(&steel()), 0.1);
        }
    }
    let (model, report) = fit(&table(&truth, &[50.0]), None).unwrap();
    assert!(report.reasons().contains(&Warning::ExcessEstimated));
    assert_share(
        sine_loss(&model, 1.1, 50.0),
        sine_loss(&truth, 1.1, 50.0),
        0.03,
    );
}

#[test]
fn a_sheet_that_cannot_be_is_refused_with_its_cause() {
    let loops = untimed_loops(&steel());
    type Change = fn(&mut Settings);
    let cases: [(Change, &str); 6] = [
        (|s| s.thickness = Some(0.35), "the thickness in m"),
        (|s| s.resistivity = Some(0.5), "the resistivity in"),
        (|s| s.thickness = None, "needs the sheet's thickness"),
        (|s| s.frequency = Some(0.0), "the frequency in Hz"),
        (|s| s.frequency = Some(5000.0), "but the whole loss is"),
        (|s| s.static_only = true, "does not go with"),
    ];
    for (change, expected) in cases {
        let mut settings = Settings::default();
        settings.thickness = Some(THICKNESS);
        settings.resistivity = Some(RESISTIVITY);
        change(&mut settings);
        let message = identify(&loops, &settings).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
}
