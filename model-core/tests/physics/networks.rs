use model_core::excitation::Shape;
use model_core::identify::{
    Identification, NetworkForm, Settings, Stop, identify, synthetic_loops, teaching_set,
};
use model_core::{Dataset, Drive, Model, RateTerms};

/// One short launch, without gates.
pub fn brief(kind: &str, epochs: usize) -> Settings {
    let mut settings = Settings::new(kind);
    (settings.network.epochs, settings.network.restarts) = (Some(epochs), Some(1));
    (settings.network.closed_gate, settings.network.area_gate) = (Some(1e6), Some(1e6));
    settings
}

fn unseen(teacher: &Model, settings: &Settings) -> model_core::analysis::Scorecard {
    Identification::of_model(teacher, settings)
        .unwrap()
        .run()
        .unwrap()
        .1
        .unseen
        .unwrap()
}

fn with_eddy_currents() -> Model {
    Model::m4t27().with_rate_terms(Some(RateTerms::new(0.012, 0.0).unwrap()))
}

#[test]
fn the_default_network_follows_its_teacher_on_unseen_waveforms() {
    let summary = unseen(&Model::m4t27(), &Settings::new("neural")).summary;
    assert!(
        summary.records == 9 && summary.failures == 0 && summary.worst_loss_error.unwrap() <= 0.04,
        "{summary:?}"
    );
}

fn paper_form(kind: &str) -> Settings {
    let mut settings = Settings::new(kind);
    settings.network.form = Some(NetworkForm::Paper);
    settings
}

#[test]
fn the_papers_network_meets_the_papers_error_on_its_waveforms_at_any_sampling() {
    let teacher = Model::m4t27();
    let training = Identification::of_model(&teacher, &paper_form("neural")).unwrap();
    let (model, report) = training.run().unwrap();
    let widths = model.network().unwrap().matrices().map(|layer| layer.0);
    assert_eq!(widths.collect::<Vec<_>>(), [12, 12, 12, 12, 1]);
    assert!(model.citation().starts_with("Quondam Antonio"));
    // The last is a small biased loop, which takes a memory of reversals that these inputs lack.
    let limits = [0.25; 8].into_iter().chain([0.5]);
    for (score, limit) in report.unseen.unwrap().loops.iter().zip(limits) {
        assert!(score.loss_error.unwrap().abs() < limit, "{score:?}");
    }
    // The two sweeps of Quondam Antonio 2022, whose worst error is 9.3 %.
    let by_index = [0.0, 0.06, 0.12, 0.18, 0.24, 0.3].map(|index| (index, 0.0));
    let by_phase = [60.0, 120.0, 180.0].map(|phase| (0.24, phase));
    for (index, phase) in by_index.into_iter().chain(by_phase) {
        let period = crate::period(crate::two_tone(3, index, phase), Drive::H, 100.0, None);
        let loss = |model: &Model| model.loss(&period).unwrap().energy;
        crate::assert_share(loss(&model), loss(&teacher), 0.093);
    }
    let turns = [0.0, 150.0, -6.1, 9.7, 9.5, 30.0, -12.3];
    let parts = |pair: &[f64]| {
        let (from, to) = (pair[0], pair[1]);
        (1..=333).map(move |k| from + (to - from) * f64::from(k) / 333.0)
    };
    let fine: Vec<f64> = turns.windows(2).flat_map(parts).collect();
    let flux = crate::response(&model, Drive::H, &fine);
    assert!((flux[flux.len() - 1] - crate::response(&model, Drive::H, &turns)[6]).abs() < 1e-9);
    let back = crate::response(&model, Drive::B, &flux);
    assert!(
        back.iter()
            .zip(&fine)
            .all(|(back, h)| (back - h).abs() < 0.05)
    );
}

#[test]
fn the_permeability_network_learns_from_noisy_loops_or_reversal_curves_without_a_teacher() {
    let steel = Model::m4t27();
    let mut records = teaching_set(&steel).unwrap().records;
    for record in &mut records {
        for (k, b) in record.b.iter_mut().enumerate() {
            *b += 0.002 * ((k * k) as f64).sin();
        }
    }
    for records in [&records[..12], &records[12..]] {
        let data = Dataset::new(records.to_vec()).unwrap();
        let mut settings = paper_form("permeability-net");
        let numbers = records.iter().map(|record| record.number);
        settings.loops = Some(numbers.filter(|number| number % 4 != 2).collect());
        let (model, report) = identify(&data, &settings).unwrap();
        assert!(report.teacher.is_none());
        let summary = report.unseen.unwrap().summary;
        assert!(
            summary.failures == 0 && summary.mean_nrmse.unwrap() < 0.04,
            "{summary:?}"
        );
        let major = crate::period(Shape::Sine, Drive::H, 140.0, None);
        let loss = |model: &Model| model.loss(&major).unwrap().energy;
        crate::assert_share(loss(&model), loss(&steel), 0.1);
    }
}

#[test]
fn a_recurrent_network_predicts_a_fourth_rate_and_mixed_rates() {
    let mut settings = Settings::new("preisach-rnn");
    settings.network.restarts = Some(1);
    let scores = unseen(&with_eddy_currents(), &settings).loops;
    assert!(
        scores.len() == 2 && scores.iter().all(|score| score.nrmse().unwrap() <= 0.007),
        "{scores:?}"
    );
}

#[test]
fn the_permeability_network_widens_its_loop_at_a_frequency_it_never_saw() {
    let teacher = with_eddy_currents();
    let (model, _) = Identification::of_model(&teacher, &Settings::new("permeability-net"))
        .unwrap()
        .run()
        .unwrap();
    let period = |frequency| crate::period(Shape::Sine, Drive::H, 140.0, Some(frequency));
    let loss = |model: &Model, frequency| model.loss(&period(frequency)).unwrap().energy;
    crate::assert_share(loss(&model, 30.0), loss(&teacher, 30.0), 0.08);
    assert!(loss(&model, 30.0) > 1.2 * loss(&model, 10.0));
}

#[test]
fn every_form_of_the_operator_network_predicts_unseen_waveforms() {
    for (form, layers, limit) in [
        (None, vec![], 0.04),
        (Some(NetworkForm::Lms), vec![], 0.04),
        (None, vec![vec![3]], 0.08),
        (Some(NetworkForm::Corrective), vec![], 0.01),
    ] {
        let mut settings = Settings::new("operator-net");
        (
            settings.network.form,
            settings.network.layers,
            settings.network.restarts,
        ) = (form, layers, Some(1));
        let summary = unseen(&Model::m4t27(), &settings).summary;
        assert!(summary.mean_nrmse.unwrap() < limit, "{form:?}: {summary:?}");
    }
}

#[test]
fn a_network_that_misses_its_gates_fails_after_every_layout_and_restart() {
    let (data, mut settings) = (
        synthetic_loops(&Model::m4t27(), 3).unwrap(),
        brief("neural", 2),
    );
    (
        settings.network.closed_gate,
        settings.network.restarts,
        settings.network.layers,
    ) = (Some(1e-6), Some(2), vec![vec![2], vec![3]]);
    assert!(
        identify(&data, &settings)
            .unwrap_err()
            .to_string()
            .contains("missed its thresholds")
    );
    let mut identification = Identification::new(&data, &settings).unwrap();
    (0..8).for_each(|_| _ = identification.step().unwrap());
    let (_, report) = identification.finish().unwrap();
    assert_eq!(
        (
            report.stop,
            report
                .notes
                .iter()
                .filter(|note| note.ends_with("failed."))
                .count()
        ),
        (Stop::Interrupted, 3)
    );
    assert!(report.warnings[0].starts_with("Failed") && report.teacher.is_some());
}
