//! A fit's report and a model's scores, as text.

use formats::ModelFile;
use formats::number::percent;
use model_core::Drive;
use model_core::analysis::{Score, Scorecard};

use super::table::{figure, table};

/// A longer scorecard is shown as its summary alone.
const MAX_LISTED: usize = 40;

pub(super) fn describe(file: &ModelFile) -> String {
    let mut text = format!("{}\n", file.name);
    let Some(report) = &file.scores else {
        return text;
    };
    report
        .notes
        .iter()
        .for_each(|note| text += &format!("{note}\n"));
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
    text += &format!("\nFitted: {}", scores(&report.fitted));
    report.unseen.iter().fold(text, |text, unseen| {
        format!("{text}\nHeld out: {}", scores(unseen))
    })
}

pub(super) fn scores(card: &Scorecard) -> String {
    let summary = &card.summary;
    let (drive, output) = if card.drive == Drive::B {
        ("B", "H")
    } else {
        ("H", "B")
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
                "loop", "Bpk [T]", "W [J/m3]", "model", "error", "NRMSE", "RMS", "RBMAX", "RHCOE",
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
