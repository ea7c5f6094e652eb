use model_core::identify::{
    Identification, NetworkForm, Settings, Stop, identify, synthetic_loops,
};
use model_core::{Model, RateTerms};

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
    let period = |frequency| {
        crate::period(
            model_core::excitation::Shape::Sine,
            model_core::Drive::H,
            140.0,
            Some(frequency),
        )
    };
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
