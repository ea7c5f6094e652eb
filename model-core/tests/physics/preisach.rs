use model_core::analysis::{LoopFigures, loop_area, preisach_density};
use model_core::excitation::{Excitation, Shape};
use model_core::{Drive, Error, Model, RelaySum, Waveform};

use crate::{assert_near, assert_share, period, response, two_tone};

#[test]
fn the_preset_gives_the_reference_table_to_its_last_digit() {
    let forc = |depth: f64| Shape::Forc {
        depth: depth / 140.0,
    };
    // Hmax, Bmax, Bmin, Hc, Br and W from an independent NumPy sum over all relays.
    let table = [
        (
            Shape::Sine,
            17.0,
            0.0,
            "17.00 0.9853 -0.9853 5.553 0.6525 21.347",
        ),
        (
            Shape::Sine,
            26.0,
            0.0,
            "26.00 1.2365 -1.2365 6.411 0.7944 32.943",
        ),
        (
            Shape::Sine,
            45.0,
            0.0,
            "45.00 1.4303 -1.4303 6.929 0.8733 44.716",
        ),
        (
            Shape::Sine,
            100.0,
            0.0,
            "100.00 1.5692 -1.5692 7.189 0.9072 55.743",
        ),
        (
            Shape::Sine,
            140.0,
            0.0,
            "140.00 1.6000 -1.6000 7.214 0.9112 58.392",
        ),
        (
            two_tone(3, 0.15, 0.0),
            100.0,
            0.0,
            "115.00 1.5838 -1.5838 7.200 0.9096 57.132",
        ),
        (
            two_tone(3, 0.15, 60.0),
            100.0,
            0.0,
            "111.53 1.5808 -1.5808 7.197 0.9071 56.842",
        ),
        (
            two_tone(3, 0.15, 120.0),
            100.0,
            0.0,
            "101.54 1.5709 -1.5709 7.191 0.9046 55.885",
        ),
        (
            two_tone(3, 0.15, 180.0),
            100.0,
            0.0,
            "86.76 1.5517 -1.5517 7.163 0.9041 54.172",
        ),
        (
            two_tone(3, 0.24, 0.0),
            100.0,
            0.0,
            "124.00 1.5908 -1.5908 7.205 0.9106 57.801",
        ),
        (
            two_tone(3, 0.24, 60.0),
            100.0,
            0.0,
            "119.86 1.5878 -1.5878 7.207 0.9070 57.532",
        ),
        (
            two_tone(3, 0.24, 120.0),
            100.0,
            0.0,
            "107.75 1.5772 -1.5772 7.196 0.9004 56.508",
        ),
        (
            two_tone(3, 0.24, 180.0),
            100.0,
            0.0,
            "88.61 1.5545 -1.5545 7.167 0.9046 54.437",
        ),
        (
            two_tone(3, 0.3, 0.0),
            100.0,
            0.0,
            "130.00 1.5946 -1.5946 7.209 0.9109 58.062",
        ),
        (
            two_tone(3, 0.3, 60.0),
            100.0,
            0.0,
            "125.58 1.5918 -1.5918 7.214 0.9048 57.878",
        ),
        (
            two_tone(3, 0.3, 120.0),
            100.0,
            0.0,
            "112.62 1.5818 -1.5818 7.194 0.8992 56.937",
        ),
        (
            two_tone(3, 0.3, 180.0),
            100.0,
            0.0,
            "92.02 1.5593 -1.5593 7.178 0.9055 54.978",
        ),
        (forc(120.0), 140.0, 0.0, "140.00 1.6000 1.4162 - - 2.379"),
        (
            forc(150.0),
            140.0,
            0.0,
            "140.00 1.6000 -0.3261 7.219 0.9106 20.344",
        ),
        (
            forc(175.0),
            140.0,
            0.0,
            "140.00 1.6000 -1.3237 7.212 0.9084 45.088",
        ),
        (
            Shape::Sine,
            15.0,
            10.0,
            "25.00 1.2181 0.1716 - 0.7851 7.050",
        ),
    ];
    for (shape, amplitude, bias, expected) in table {
        let mut excitation = Excitation::new(shape, Drive::H, amplitude);
        excitation.bias = bias;
        let trace = Model::m4t27()
            .steady_cycle(&excitation.waveform().unwrap())
            .unwrap();
        let LoopFigures {
            h_max,
            b_max,
            b_min,
            energy,
            ..
        } = LoopFigures::of(&trace.h, &trace.b).unwrap();
        // The table reads both on the falling branch, also where the loop is not centred.
        let at_falling_zero = |signal: &[f64], other: &[f64]| {
            let k = signal
                .windows(2)
                .position(|pair| pair[0] > 0.0 && pair[1] <= 0.0)?;
            Some(other[k] + (other[k + 1] - other[k]) * signal[k] / (signal[k] - signal[k + 1]))
        };
        let coercivity = at_falling_zero(&trace.b, &trace.h).map(|h| -h);
        let remanence = at_falling_zero(&trace.h, &trace.b);
        let (hc, br) = (
            coercivity.map_or("-".into(), |hc| format!("{hc:.3}")),
            remanence.map_or("-".into(), |br| format!("{br:.4}")),
        );
        assert_eq!(
            format!("{h_max:.2} {b_max:.4} {b_min:.4} {hc} {br} {energy:.3}"),
            expected
        );
    }
}

#[test]
fn the_preset_gives_the_reference_point_sequence() {
    let h = [
        10.0, 50.0, -8.0, 20.0, -3.0, 12.0, 20.0, 60.0, 0.0, -140.0, 0.0,
    ];
    let b = [
        0.591031, 1.455602, -0.126937, 1.215122, 0.486901, 1.050120, 1.215122, 1.493371, 0.891282,
        -1.6, -0.911209,
    ];
    response(&Model::m4t27(), Drive::H, &h)
        .iter()
        .zip(b)
        .for_each(|(found, expected)| assert_near(*found, expected, 1e-6));
}

#[test]
fn the_column_form_equals_the_relay_sum_on_any_grid() {
    let other = [("h_exponent", 1.1), ("h_extent", 60.0), ("u_exponent", 2.7)]
        .iter()
        .fold(Model::m4t27(), |model, (key, value)| {
            model.with_parameter(key, *value).unwrap()
        });
    for model in [Model::m4t27(), other] {
        let (mut relays, mut state) = (
            RelaySum::new(&model).unwrap(),
            model.demagnetised().unwrap(),
        );
        for k in 0..150 {
            let h = 1200.0 * (f64::from(k) * 2.399).sin() * (f64::from(k) * 0.37).sin().powi(8);
            assert_near(state.step_h(h).unwrap(), relays.step_h(h), 1e-11);
        }
    }
}

#[test]
fn the_loss_from_turning_points_is_the_area_of_a_finely_sampled_loop() {
    let mut fine = Excitation::new(two_tone(5, 0.6, 40.0), Drive::H, 30.0);
    fine.samples = Some(100_000);
    let trace = Model::m4t27()
        .steady_cycle(&fine.waveform().unwrap())
        .unwrap();
    assert_share(
        Model::m4t27()
            .loss(&period(fine.shape, Drive::H, 30.0, None))
            .unwrap()
            .energy,
        loop_area(&trace.h, &trace.b),
        1e-3,
    );
}

#[test]
fn an_unreachable_flux_density_is_reported_with_its_place() {
    let error = Model::m4t27()
        .simulate(&Waveform::new(Drive::B, vec![0.5, 1.9]).unwrap())
        .unwrap_err();
    assert!(
        matches!(&error, Error::At { place, cause, .. } if place == "sample 2" && matches!(**cause, Error::Unreachable { .. })),
        "{error}"
    );
}

#[test]
fn absurd_parameters_are_refused_by_name() {
    for (key, value) in [
        ("alpha", 1.5),
        ("js", -1.0),
        ("sigma_u", f64::NAN),
        ("nonsense", 1.0),
    ] {
        assert!(
            Model::m4t27()
                .with_parameter(key, value)
                .unwrap_err()
                .to_string()
                .contains(key)
        );
    }
}

#[test]
fn the_density_peaks_at_no_interaction_and_is_never_negative() {
    let density = preisach_density(&Model::m4t27(), 20.0, 20).unwrap();
    let cells = || {
        (0..20)
            .flat_map(|down| (0..20).map(move |up| (down, up)))
            .filter_map(|(down, up)| Some((density.values[down][up]?, down + up)))
    };
    assert!(cells().all(|cell| cell.0 > -1e-12));
    assert_eq!(cells().max_by(|a, b| a.0.total_cmp(&b.0)).unwrap().1, 19);
}
