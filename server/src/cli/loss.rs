//! `loss`.

use anyhow::{Context, Result};
use formats::wave;
use workflows::Question;
use workflows::loss::{CoreLoss, study};

use super::print;
use super::question::{Asked, tell_of_loops};

#[derive(clap::Args)]
pub struct Loss {
    /// Also print the hysteresis, eddy and excess parts
    #[arg(long)]
    split: bool,
    #[command(flatten)]
    asked: Asked,
}

type Column = (&'static str, fn(&CoreLoss) -> Option<f64>);

impl Loss {
    fn columns(&self, questions: &[Question]) -> Vec<Column> {
        let is_timed = questions
            .iter()
            .any(|question| question.wave.waveform.times().is_some());
        let mut columns: Vec<Column> = vec![("W [J/m3]", |answer| Some(answer.loss.energy))];
        if is_timed {
            columns.push(("P [W/m3]", |answer| answer.loss.power));
        }
        if self.split {
            columns.push(("hysteresis [J/m3]", |answer| Some(answer.loss.hysteresis)));
            columns.push(("eddy [J/m3]", |answer| Some(answer.loss.eddy)));
            columns.push(("excess [J/m3]", |answer| Some(answer.loss.excess)));
        }
        if let Some(core) = questions[0].core {
            if is_timed {
                columns.push(("core loss [W]", |answer| answer.watts));
            }
            if is_timed && core.mass.is_some() {
                columns.push(("core loss [W/kg]", |answer| answer.watts_per_kg));
            }
            columns.push(("peak current [A]", |answer| answer.peak_current));
            columns.push(("RMS current [A]", |answer| answer.rms_current));
        }
        columns
    }

    pub fn run(self) -> Result<()> {
        let (file, questions) = self.asked.load()?;
        let mut answers = Vec::new();
        for question in &questions {
            let study = study(&file, question).with_context(|| self.asked.place(question))?;
            answers.push((question.wave.number, study.core_loss));
        }
        let warnings = answers
            .iter()
            .flat_map(|(number, answer)| answer.warnings.iter().map(|warning| (*number, warning)));
        tell_of_loops("warning", warnings);
        let columns = self.columns(&questions);
        let header: Vec<&str> = ["loop"]
            .into_iter()
            .chain(columns.iter().map(|column| column.0))
            .collect();
        let row = |(number, answer): &(u32, CoreLoss)| {
            let values = columns.iter().map(|column| column.1(answer));
            [Some(f64::from(*number))]
                .into_iter()
                .chain(values)
                .collect()
        };
        print(wave::csv(&header, answers.iter().map(row)))
    }
}
