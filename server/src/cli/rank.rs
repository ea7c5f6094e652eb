//! `rank`.

use anyhow::{Result, ensure};
use formats::presets::Preset;
use workflows::loss::{CoreLoss, LossRow, Standing, study};
use workflows::materials::{MATERIALS, Ranking, remark};

use super::question::Imposed;
use super::table::{figure, table};
use super::{input, print, print_json, printable};

const HEADINGS: [(Standing, &str, &str); 3] = [
    (
        Standing::Covered,
        "covered",
        "Within the measurements, lowest first",
    ),
    (
        Standing::OutOfRange,
        "beyond",
        "Not ranked: beyond the measurements",
    ),
    (
        Standing::HysteresisOnly,
        "hysteresis-only",
        "Not ranked: hysteresis loss only, so the core loss is higher",
    ),
];

#[derive(clap::Args)]
pub struct Rank {
    /// A model of your own, to stand beside the library's; may be repeated
    #[arg(long, value_name = "MODEL")]
    with: Vec<String>,
    /// Print every material's figures and warnings as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    imposed: Imposed,
}

fn text(ranking: &Ranking<String>) -> String {
    let row = |(name, answer): &&(String, CoreLoss)| {
        let interval = answer.assessment.interval;
        let figures = [
            answer.loss.power,
            Some(answer.loss.energy),
            interval.low,
            interval.high,
        ];
        [name.clone()]
            .into_iter()
            .chain(figures.map(figure))
            .collect()
    };
    let mut text = ranking.verdict() + "\n";
    let covered = ranking.of_standing(Standing::Covered);
    if !covered.is_empty() {
        let header = ["material", "P [W/m3]", "W [J/m3]", "W low", "W high"];
        text += &format!(
            "\n{}:\n{}",
            HEADINGS[0].2,
            table(&header, covered.iter().map(row))
        );
    }
    for (standing, _, heading) in &HEADINGS[1..] {
        let answers = ranking.of_standing(*standing);
        text.extend(answers.first().map(|_| format!("\n{heading}:\n")));
        text.extend(
            answers
                .iter()
                .map(|(name, answer)| format!("{name}  {}\n", remark(answer))),
        );
    }
    text.extend(ranking.failures.first().map(|_| "\nNo figure:\n"));
    text.extend(
        ranking
            .failures
            .iter()
            .map(|(name, reason)| format!("{name}  {reason}\n")),
    );
    text
}

fn json(ranking: &Ranking<String>, number: u32) -> serde_json::Value {
    let mut materials = Vec::new();
    for (standing, word, _) in HEADINGS {
        for (name, answer) in ranking.of_standing(standing) {
            materials.push(serde_json::json!({"model": name, "standing": word, "loss": LossRow::new(number, answer.clone())}));
        }
    }
    let failures = ranking
        .failures
        .iter()
        .map(|(name, reason)| serde_json::json!({"model": name, "reason": reason}));
    serde_json::json!({"verdict": ranking.verdict(), "materials": materials, "failures": failures.collect::<Vec<_>>()})
}

impl Rank {
    pub fn run(self) -> Result<()> {
        // Read for a model without loops, the drive is B unless the user names another.
        let questions = self.imposed.questions(&Preset::named("n87")?.load()?)?;
        ensure!(
            questions.len() == 1,
            "a ranking is for one waveform, but the file has {} loops",
            questions.len()
        );
        let question = &questions[0];
        ensure!(
            question.wave.waveform.times().is_some(),
            "a ranking needs times in the file, or --frequency"
        );
        let presets = MATERIALS
            .iter()
            .map(|material| format!("preset:{}", material.presets[0]));
        let mut results = Vec::new();
        for name in presets.chain(self.with) {
            let result = study(&input::model(&name)?, question);
            results.push((name, result.map(|study| study.core_loss)));
        }
        let ranking = Ranking::new(results);
        if self.json {
            print_json(&json(&ranking, question.wave.number))
        } else {
            print(printable(&text(&ranking)))
        }
    }
}
