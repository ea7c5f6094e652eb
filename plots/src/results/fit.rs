//! How well a model fits.

use formats::ModelFile;
use formats::number::percent;
use model_core::Record;
use model_core::analysis::{Score, Scorecard, Summary};
use model_core::identify::Candidate;

use crate::{Axis, Cell, Colour, Figure, Mark, Table, Units};

/// The errors on data that the model never saw, and where they come from.
fn held_out(file: &ModelFile) -> Option<(&Summary, String)> {
    let report = file.scores.as_ref()?;
    let summary = report.validated(&file.model)?;
    let basis = match report.unseen {
        Some(_) => format!("On the held-out data ({} records)", summary.records),
        None => format!(
            "In a trial fit that held out {} of its records",
            summary.records
        ),
    };
    Some((summary, basis))
}

/// One sentence on the model's error on data that it never saw.
pub fn trust(file: &ModelFile) -> String {
    let Some(report) = &file.scores else {
        return "This model has no scores: it was not checked against measurements here.".into();
    };
    if file.validation().is_none() {
        return "These scores are against another model, so they do not validate this one.".into();
    }
    let (summary, basis) = held_out(file).unwrap_or((
        &report.fitted.summary,
        "Not validated; on the fitted data itself".into(),
    ));
    match summary.mean_loss_error {
        Some(mean) => format!(
            "{basis}, the loss was off by {} on average and {} at worst.",
            percent(Some(mean)),
            percent(summary.worst_loss_error)
        ),
        None => format!(
            "{basis}, the RMS error was {} of the range.",
            percent(summary.mean_nrmse)
        ),
    }
}

/// The main errors, by name.
pub fn headline(file: &ModelFile) -> Vec<(&'static str, String)> {
    let fitted = file
        .scores
        .as_ref()
        .map(|report| report.fitted.summary.clone())
        .unwrap_or_default();
    let held_out = held_out(file)
        .map(|held_out| held_out.0.clone())
        .unwrap_or_default();
    let errors = [
        ("Held-out loss error, mean", held_out.mean_loss_error),
        ("Held-out loss error, worst", held_out.worst_loss_error),
        ("Held-out shape error", held_out.mean_nrmse),
        ("Fitted loss error, mean", fitted.mean_loss_error),
        ("Fitted shape error", fitted.mean_nrmse),
    ];
    errors
        .into_iter()
        .filter(|error| error.1.is_some())
        .map(|(name, error)| (name, percent(error)))
        .collect()
}

/// The worst figure, what would help, and what the fit decided.
pub fn remarks(file: &ModelFile) -> Vec<String> {
    let Some(report) = &file.scores else {
        return Vec::new();
    };
    let worst = report
        .worst_misfit()
        .map(|worst| format!("Worst of loss, shape, Hc and Br: {worst}."));
    let advice = file
        .validation()
        .map(|_| format!("What would help: {}.", file.evidence().advice()));
    worst
        .into_iter()
        .chain(advice)
        .chain(report.notes.iter().cloned())
        .collect()
}

/// Its kind, its data and their range, by name.
pub fn facts(file: &ModelFile, units: Units) -> Vec<(&'static str, String)> {
    let range = &file.valid_range;
    let between = |range: Option<(f64, f64)>, si: &str| {
        let (low, high) = range?;
        let [low, high] = [low, high].map(|end| units.round_text(end, si));
        Some(if low == high {
            low
        } else {
            format!("{low} to {high}")
        })
    };
    let ranges = [
        range
            .h_max
            .map(|h| format!("H up to {}", units.text(h, 3, "A/m"))),
        between(range.b_amplitude, "T"),
        between(range.frequency, "Hz"),
        between(range.temperature, "°C"),
        range
            .h_bias
            .filter(|range| range.1 > 0.0)
            .map(|range| format!("DC field up to {}", units.text(range.1, 3, "A/m"))),
    ];
    let ranges: Vec<String> = ranges
        .into_iter()
        .flatten()
        .filter(|_| file.own_units.is_none())
        .collect();
    let facts = [
        (
            "Kind",
            format!("{} · {}", file.model.kind().title, file.citation),
        ),
        ("Data", file.provenance.source.clone()),
        ("Licence", file.provenance.licence.clone()),
        ("Range", ranges.join(", ")),
    ];
    facts
        .into_iter()
        .filter(|fact| !fact.1.is_empty())
        .collect()
}

/// The title of an amplitude, and the unit of a loop's area.
fn titles(file: &ModelFile) -> (String, &'static str) {
    match &file.own_units {
        Some(units) => (format!("Peak {}", units.output), ""),
        None => ("Peak B [T]".into(), " [J/m³]"),
    }
}

fn scores(caption: &str, card: &Scorecard, file: &ModelFile) -> Table {
    let row = |score: &Score| {
        let ratios = score
            .indicators
            .as_ref()
            .map_or([None; 5], |i| [i.rerr, i.rbmax, i.rpow, i.rhcoe, i.rbrem]);
        let error = score
            .failure
            .clone()
            .unwrap_or_else(|| percent(score.loss_error));
        let mut row = vec![Cell::from(score.number.to_string())];
        row.extend(
            [
                Some(score.b_amplitude),
                score.frequency,
                score.measured_energy,
                score.predicted_energy,
            ]
            .map(Cell::from),
        );
        row.extend([error, percent(score.nrmse()), percent(ratios[0])].map(Cell::from));
        row.extend(ratios[1..].iter().copied().map(Cell::from));
        row
    };
    let (amplitude, energy) = titles(file);
    let header = [
        "Loop",
        &amplitude,
        "f [Hz]",
        &format!("Measured{energy}"),
        &format!("Model{energy}"),
        "Loss error",
        "NRMSE",
        "RERR",
        "RBMAX",
        "RPOW",
        "RHCOE",
        "RBREM",
    ];
    // A loss table has no shapes to compare.
    let columns = if card.summary.mean_nrmse.is_some() {
        header.len()
    } else {
        6
    };
    Table::new(
        &format!("{caption}, driven by {:?}", card.drive),
        &header[..columns],
        card.loops.iter().map(row),
    )
}

pub fn candidates(caption: &str, candidates: &[Candidate]) -> Table {
    let row = |tried: &Candidate| {
        let mut row = vec![
            tried.model.clone(),
            tried
                .failure
                .clone()
                .unwrap_or_else(|| percent(tried.error)),
        ];
        for summary in [&tried.fitted, &tried.validated] {
            row.extend(
                summary
                    .as_ref()
                    .map_or([None; 2], |s| [s.mean_loss_error, s.mean_nrmse])
                    .map(percent),
            );
        }
        row.into_iter().map(Cell::from).collect()
    };
    let header = [
        "Kind",
        "Error",
        "Fitted loss",
        "Fitted shape",
        "Held-out loss",
        "Held-out shape",
    ];
    Table::new(caption, &header, candidates.iter().map(row))
}

/// The held-out scores, the fitted ones, and the kinds that were tried.
pub fn tables(file: &ModelFile) -> Vec<Table> {
    let Some(report) = &file.scores else {
        return Vec::new();
    };
    let held_out = report
        .unseen
        .as_ref()
        .map(|card| scores("Held-out", card, file));
    let tried = (!report.ranking.is_empty())
        .then(|| candidates("Kinds tried, best first", &report.ranking));
    held_out
        .into_iter()
        .chain([scores("Fitted", &report.fitted, file)])
        .chain(tried)
        .collect()
}

/// The losses of a model's own scores; `None` if it has none.
pub fn own_losses(file: &ModelFile) -> Option<Figure> {
    let report = file.scores.as_ref()?;
    let mut cards = vec![("Measured, fitted", &report.fitted)];
    cards.extend(
        report
            .unseen
            .iter()
            .map(|card| ("Measured, held out", card)),
    );
    losses(&cards, file)
}

/// Of up to two named scorecards.
pub fn losses(cards: &[(&str, &Scorecard)], file: &ModelFile) -> Option<Figure> {
    let (amplitude, energy) = titles(file);
    let mut figure = Figure::new(
        Axis::log(&amplitude),
        Axis::log(&format!("Loss per cycle{energy}")),
        "Measured and predicted loss against amplitude",
    );
    let all = cards.iter().flat_map(|card| &card.1.loops);
    let mut predicted: Vec<(f64, f64)> = all
        .filter_map(|s| Some((s.b_amplitude, s.predicted_energy?)))
        .collect();
    predicted.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    predicted.first()?;
    let is_one_curve =
        predicted.len() > 1 && predicted.windows(2).all(|pair| pair[0].1 <= pair[1].1);
    figure.add(
        "Model",
        Colour::Model,
        if is_one_curve { Mark::Line } else { Mark::Dots },
        predicted,
    );
    for ((name, card), colour) in cards.iter().zip([Colour::Measured, Colour::H]) {
        figure.add(
            name,
            colour,
            Mark::Dots,
            card.loops
                .iter()
                .filter_map(|s| Some((s.b_amplitude, s.measured_energy?))),
        );
    }
    Some(figure)
}

/// Each pair is a measured record and the model's answer.
pub fn comparison(pairs: &[[Record; 2]], file: &ModelFile) -> Figure {
    let mut figure = Figure::of_loops(file.own_units.as_ref(), "Measured and predicted loops");
    let mark = if pairs.len() > 1 {
        Mark::Thin
    } else {
        Mark::Line
    };
    figure.add_records(
        "Model",
        Colour::Model,
        mark,
        pairs.iter().map(|pair| &pair[1]),
    );
    figure.add_records(
        "Measured",
        Colour::Measured,
        Mark::Thin,
        pairs.iter().map(|pair| &pair[0]),
    );
    figure
}
