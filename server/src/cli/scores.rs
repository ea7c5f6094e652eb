//! A fit's report and a model's scores, as text.

use formats::ModelFile;
use formats::number::percent;
use model_core::analysis::{Score, Scorecard};
use model_core::{Drive, Warning};

use super::table::{figure, table};

/// A longer scorecard is shown as its summary alone.
const MAX_LISTED: usize = 40;

pub(super) fn describe(file: &ModelFile) -> String {
    let mut text = format!("{}\n", file.name);
    let Some(report) = &file.scores else {
        return text;
    };
    if let Some(worst) = report.worst_misfit() {
        text += &format!("Worst of loss, shape, Hc and Br: {worst}.\n");
    }
    if report.reasons().contains(&Warning::Unphysical) {
        text += "Beyond its data, the model is not physical.\n";
    }
    if file.validation().is_none() {
        text += "These scores are against another model, so they do not validate this one.\n";
    } else {
        text += &format!("What would help: {}.\n", file.evidence().advice());
    }
    for note in &report.notes {
        text += &format!("{note}\n");
    }
    if !report.sensitivity.is_empty() {
        text += &format!(
            "\n{}",
            table(
                &["input alone", "output swing"],
                report
                    .sensitivity
                    .iter()
                    .map(|(name, fraction)| vec![name.clone(), percent(Some(*fraction))])
            )
        );
    }
    if !report.ranking.is_empty() {
        let row = |tried: &model_core::identify::Candidate| {
            let errors = [&tried.fitted, &tried.validated].map(|summary| {
                summary
                    .as_ref()
                    .map_or([None; 2], |s| [s.mean_loss_error, s.mean_nrmse])
            });
            [tried.model.clone(), percent(tried.error)]
                .into_iter()
                .chain(errors.concat().into_iter().map(percent))
                .collect()
        };
        text += &format!(
            "\n{}",
            table(
                &[
                    "kind",
                    "error",
                    "fitted loss",
                    "NRMSE",
                    "held-out loss",
                    "NRMSE"
                ],
                report.ranking.iter().map(row)
            )
        );
    }
    text += &format!("\nFitted: {}", scores(&report.fitted, file));
    report.unseen.iter().fold(text, |text, unseen| {
        format!("{text}\nHeld out: {}", scores(unseen, file))
    })
}

pub(super) fn scores(card: &Scorecard, file: &ModelFile) -> String {
    let summary = &card.summary;
    let units = file.own_units.as_ref();
    let (h, b) = units.map_or(("H", "B"), |units| (&units.input, &units.output));
    let (drive, output) = if card.drive == Drive::B {
        (b, h)
    } else {
        (h, b)
    };
    let (amplitude, area) = match units {
        Some(_) => (format!("peak {b}"), "area"),
        None => ("Bpk [T]".into(), "W [J/m3]"),
    };
    let [mean, p95, worst, shape] = [
        summary.mean_loss_error,
        summary.p95_loss_error,
        summary.worst_loss_error,
        summary.mean_nrmse,
    ]
    .map(percent);
    let mut text = format!(
        "{} driven by {drive}; loss error mean {mean}, 95th percentile {p95}, worst {worst}; NRMSE of {output} {shape}, RERR {}\n",
        summary.records,
        percent(summary.mean_rerr)
    );
    let strains: Vec<f64> = card
        .loops
        .iter()
        .filter_map(|score| score.strain_error)
        .collect();
    if !strains.is_empty() {
        text += &format!(
            "mean RMS error of the strain {}\n",
            figure(strains.iter().sum::<f64>() / strains.len() as f64)
        );
    }
    let row = |score: &Score| {
        let ratios = score
            .indicators
            .as_ref()
            .map_or([None; 3], |i| [i.rbmax, i.rhcoe, i.rbrem]);
        let sizes = [
            Some(score.b_amplitude),
            score.measured_energy,
            score.predicted_energy,
        ]
        .map(figure);
        [
            &[score.number.to_string()][..],
            &sizes,
            &[
                percent(score.loss_error),
                percent(score.nrmse()),
                figure(score.rms_error),
            ],
            &ratios.map(figure),
        ]
        .concat()
    };
    if card.loops.len() <= MAX_LISTED {
        text += &table(
            &[
                "loop", &amplitude, area, "model", "error", "NRMSE", "RMS", "RBMAX", "RHCOE",
                "RBREM",
            ],
            card.loops.iter().map(row),
        );
    }
    let failures = card.loops.iter().filter_map(|score| {
        Some(format!(
            "loop {}: {}\n",
            score.number,
            score.failure.as_ref()?
        ))
    });
    text + &failures.take(MAX_LISTED).collect::<String>()
}
