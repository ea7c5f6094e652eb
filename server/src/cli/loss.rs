//! `loss`.

use anyhow::{Context, Result, ensure};
use formats::{ModelFile, wave};
use plots::report::{MAX_DRAWN, of_losses};
use plots::results::loss::{Cycle, flux, loops};
use workflows::Question;
use workflows::loss::{LossRow, model_warnings, study};

use super::pictures::{Plot, Report};
use super::question::{Asked, tell_of_loops};
use super::{print, print_json, tell};

#[derive(clap::Args)]
pub struct Loss {
    /// Also print the hysteresis, eddy and excess parts
    #[arg(long)]
    split: bool,
    /// Also print a 90 % interval; a bound that cannot be given is empty
    #[arg(long)]
    interval: bool,
    /// Print all figures, the interval and the warnings as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    plot: Plot,
    #[command(flatten)]
    report: Report,
    #[command(flatten)]
    asked: Asked,
}

type Column = (&'static str, fn(&LossRow) -> Option<f64>);

impl Loss {
    fn columns(&self, questions: &[Question], has_density: bool) -> Vec<Column> {
        let is_timed = questions
            .iter()
            .any(|question| question.wave.waveform.times().is_some());
        let mut columns: Vec<Column> = vec![("W [J/m3]", |answer| Some(answer.energy))];
        if is_timed {
            columns.push(("P [W/m3]", |answer| answer.power));
        }
        if self.interval {
            columns.push(("W low [J/m3]", |answer| answer.low));
            columns.push(("W high [J/m3]", |answer| answer.high));
        }
        if self.split {
            columns.push(("hysteresis [J/m3]", |answer| Some(answer.hysteresis)));
            columns.push(("eddy [J/m3]", |answer| Some(answer.eddy)));
            columns.push(("excess [J/m3]", |answer| Some(answer.excess)));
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
        if is_timed && has_density && questions[0].core.is_none_or(|core| core.mass.is_none()) {
            columns.push(("P [W/kg]", |answer| answer.watts_per_kg));
        }
        columns
    }

    /// What is no reason for distrust, but needed to read the figures.
    fn notes(&self, answer: &LossRow) -> Vec<String> {
        let mut notes = Vec::new();
        if answer.hysteresis_only {
            notes.push(
                "This is the hysteresis loss only, without eddy-current and excess loss.".into(),
            );
        }
        if self.interval {
            notes.extend(
                answer
                    .open_because
                    .iter()
                    .map(|reason| format!("The interval is open. {reason}")),
            );
            notes.extend(
                answer
                    .advice
                    .iter()
                    .map(|advice| format!("What would help: {advice}.")),
            );
        }
        notes
    }

    fn picture(&self, file: &ModelFile, cycles: &[Cycle]) -> Result<()> {
        let units = self.plot.units().of_material(file.density());
        self.plot.draw(|| {
            ensure!(cycles.iter().all(|cycle| !cycle.b.is_empty()), "the loss of a rotating field has no loop to draw; `simulate --plot` draws its locus");
            if cycles.len() > MAX_DRAWN {
                tell("note", [format!("the plot shows the first {MAX_DRAWN} of {} loops", cycles.len())]);
            }
            let drawn = &cycles[..cycles.len().min(MAX_DRAWN)];
            let own_units = file.own_units.as_ref();
            Ok(loops(drawn, own_units, units).unwrap_or_else(|| flux(drawn, own_units, units)))
        })?;
        self.report
            .write(|command| of_losses(file, cycles, command, units))
    }

    pub fn run(self) -> Result<()> {
        let (file, questions) = self.asked.load()?;
        let of_model: Vec<String> = model_warnings(&file)
            .iter()
            .map(ToString::to_string)
            .collect();
        tell("warning", &of_model);
        let mut answers = Vec::new();
        let mut cycles = Vec::new();
        for question in &questions {
            let study = study(&file, question).with_context(|| self.asked.place(question))?;
            answers.push(LossRow::new(question.wave.number, study.core_loss.clone()));
            if self.plot.is_wanted() || self.report.is_wanted() {
                cycles.push(Cycle::of_study(question.wave.number, study));
            }
        }
        self.picture(&file, &cycles)?;
        let of_each = |messages: &dyn Fn(&LossRow) -> Vec<String>| -> Vec<(u32, String)> {
            let numbered =
                |answer: &LossRow| std::iter::repeat(answer.number).zip(messages(answer));
            answers.iter().flat_map(numbered).collect()
        };
        tell_of_loops("warning", of_each(&|answer| answer.warnings.clone()));
        tell_of_loops("note", of_each(&|answer| self.notes(answer)));
        if self.json {
            return print_json(&serde_json::json!({"loops": answers, "warnings": of_model}));
        }
        let columns = self.columns(&questions, file.density().is_some());
        let header: Vec<&str> = ["loop"]
            .into_iter()
            .chain(columns.iter().map(|column| column.0))
            .collect();
        let row = |answer: &LossRow| {
            let values = columns.iter().map(|column| column.1(answer));
            [Some(f64::from(answer.number))]
                .into_iter()
                .chain(values)
                .collect()
        };
        print(wave::csv(&header, answers.iter().map(row)))
    }
}
