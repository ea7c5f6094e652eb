use model_core::analysis::Scorecard;
use model_core::identify::{Settings, identify, synthetic_loops};
use model_core::{Dataset, Drive, Model};

/// Synthetic loops of a steel whose Js falls with the temperature, with a strain that grows with B².
pub fn at_temperatures(temperatures: &[f64]) -> Dataset {
    let mut records = Vec::new();
    for &temperature in temperatures {
        let steel = Model::m4t27()
            .with_parameter("js", 1.6 - 0.005 * temperature)
            .unwrap();
        for mut record in synthetic_loops(&steel, 3).unwrap().records {
            record.number = records.len() as u32 + 1;
            (record.temperature, record.strain) = (
                Some(vec![temperature; record.h.len()]),
                Some(record.b.iter().map(|b| 4e-6 * b * b).collect()),
            );
            records.push(record);
        }
    }
    Dataset::new(records).unwrap()
}

#[test]
fn both_kinds_predict_flux_and_strain_at_a_temperature_they_never_saw() {
    let data = at_temperatures(&[0.0, 50.0, 100.0, 30.0]);
    let (fitted, unseen) = data.split(Some(&[1, 2, 3, 4, 5, 6, 7, 8, 9])).unwrap();
    for (method, kind, flux, strain) in [
        ("auto", "interpolated", 0.02, 2e-7),
        ("two-input", "two-input", 0.04, 1e-6),
    ] {
        let (model, _) = identify(&fitted, &Settings::new(method)).unwrap();
        assert_eq!(model.kind().name, kind);
        for score in Scorecard::of(&model, &unseen, Drive::H).loops {
            assert!(
                score.nrmse().unwrap() < flux && score.strain_error.unwrap() < strain,
                "{kind}: {:?}, {:?}",
                score.nrmse(),
                score.strain_error
            );
        }
    }
}

#[test]
fn a_second_input_has_to_vary_between_records_and_not_within_them() {
    let refusal = |data: &Dataset| {
        identify(data, &Settings::new("interpolated"))
            .unwrap_err()
            .to_string()
    };
    assert!(refusal(&at_temperatures(&[20.0, 21.0])).contains("two or more temperatures"));
    let mut data = at_temperatures(&[0.0, 50.0]);
    data.records[1].temperature.as_mut().unwrap()[0] = 40.0;
    assert!(refusal(&data).starts_with("loop 2: the temperature or stress changes"));
}
