//! A report of a fit or a loss study: one HTML file that needs nothing else, and prints well.

use formats::ModelFile;
use model_core::Record;
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use workflows::command::Command;

use crate::numbers::readable_sentence;
use crate::results::loss::Cycle;
use crate::results::{fit, loss};
use crate::svg::escaped;
use crate::{Cell, Figure, Table, Units, View, Window, svg};

const FIGURE_SIZE: (f64, f64) = (460.0, 340.0);
/// More cycles than this are listed, but not drawn.
pub const MAX_DRAWN: usize = 12;

struct Document {
    body: String,
    units: Units,
}

impl Document {
    fn element(&mut self, tag: &str, text: &str) {
        let name = tag.split(' ').next().unwrap_or(tag);
        self.body += &format!("<{tag}>{}</{name}>\n", escaped(text));
    }

    fn paragraphs(&mut self, tag: &str, texts: impl IntoIterator<Item = impl ToString>) {
        texts
            .into_iter()
            .for_each(|text| self.element(tag, &text.to_string()));
    }

    fn facts(&mut self, class: &str, facts: Vec<(&str, String)>) {
        self.body += &format!("<dl class=\"{class}\">\n");
        for (name, text) in facts {
            self.body += &format!(
                "<div><dt>{}</dt><dd>{}</dd></div>\n",
                escaped(name),
                escaped(&text)
            );
        }
        self.body += "</dl>\n";
    }

    fn warnings(&mut self, warnings: Vec<String>) {
        self.element("h2", "Warnings");
        if warnings.is_empty() {
            self.element("p", "There are none.");
        }
        self.paragraphs(
            "p class=\"warning\"",
            warnings.iter().map(|text| readable_sentence(text)),
        );
    }

    /// A figure of loops comes twice, the second time at its knee.
    fn figures(&mut self, figures: impl IntoIterator<Item = Figure>) {
        self.body += "<div class=\"plots\">\n";
        for figure in figures {
            for (window, note) in [(Window::Whole, ""), (Window::Knee, ", at the knee")]
                .into_iter()
                .take(1 + usize::from(figure.has_knee))
            {
                let view = View {
                    window,
                    units: self.units,
                    ..View::default()
                };
                let caption = escaped(&figure.description);
                self.body += &format!(
                    "<figure>{}<figcaption>{caption}{note}</figcaption></figure>\n",
                    svg(&figure, &view, FIGURE_SIZE)
                );
            }
        }
        self.body += "</div>\n";
    }

    fn table(&mut self, table: &Table) {
        let (header, rows) = table.shown(self.units);
        let row = |tag: &str, cells: &[String]| {
            let cells: String = cells
                .iter()
                .map(|cell| format!("<{tag}>{}</{tag}>", escaped(cell)))
                .collect();
            format!("<tr>{cells}</tr>\n")
        };
        let rows: String = rows.iter().map(|cells| row("td", cells)).collect();
        self.body += &format!(
            "<table><caption>{}</caption>\n<thead>{}</thead><tbody>{rows}</tbody></table>\n",
            escaped(&table.caption),
            row("th", &header)
        );
    }

    fn new(title: &str, units: Units) -> Self {
        let mut document = Self {
            body: String::new(),
            units,
        };
        document.element("title", title);
        document.element("h1", title);
        document
    }

    fn finish(mut self, command: Option<&Command>) -> String {
        self.element("h2", "To reproduce it");
        match command {
            Some(command) => self.element("pre", &command.to_string()),
            None => self.element("p", "The data of this model was not at hand, so there is no command. The model file has the settings of its fit."),
        }
        for (name, text) in command.iter().flat_map(|command| &command.files) {
            let name = escaped(name);
            let contents = utf8_percent_encode(text, NON_ALPHANUMERIC);
            self.body += &format!(
                "<p>It needs <a download=\"{name}\" href=\"data:text/plain,{contents}\">{name}</a>, which is inside this report.</p>\n"
            );
        }
        self.element("footer", concat!("Hysteron ", env!("CARGO_PKG_VERSION")));
        format!(
            "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\n<style>\n{}</style>\n{}</html>\n",
            include_str!("report.css"),
            self.body
        )
    }
}

/// `pairs` are measured records with the model's answers.
pub fn of_fit(
    file: &ModelFile,
    pairs: &[[Record; 2]],
    command: Option<&Command>,
    units: Units,
) -> String {
    let mut document = Document::new(&format!("Fit: {}", file.name), units);
    document.facts("large", fit::headline(file));
    document.element("p", &fit::trust(file));
    document.paragraphs("p", fit::remarks(file));
    document.warnings(file.warnings());
    document.element("h2", "Model and data");
    document.facts("facts", fit::facts(file, units));
    let loops = (!pairs.is_empty()).then(|| fit::comparison(pairs, file));
    document.figures(loops.into_iter().chain(fit::own_losses(file)));
    fit::tables(file)
        .iter()
        .for_each(|table| document.table(table));
    document.finish(command)
}

fn headline(cycle: &Cycle, units: Units) -> Vec<(&'static str, String)> {
    let answer = &cycle.answer;
    let (value, si) = answer
        .loss
        .power
        .map_or((answer.loss.energy, "J/m³"), |power| (power, "W/m³"));
    let interval = loss::bounds(answer, value, &units.unit_for(value, si));
    let mut facts = vec![
        (
            loss::title(answer.assessment.hysteresis_only),
            loss::text(answer, value, si, units),
        ),
        ("90 % interval", interval.unwrap_or("none".into())),
    ];
    facts.extend(
        answer
            .watts
            .map(|watts| ("Whole core", loss::text(answer, watts, "W", units))),
    );
    facts.extend(
        answer
            .peak_current
            .map(|current| ("Peak current", units.text(current, 3, "A"))),
    );
    facts
}

fn loss_table(cycles: &[Cycle], units: Units) -> Table {
    let per_volume = units.unit("J/m³");
    let power = units.unit("W/m³");
    let row = |Cycle { number, answer, .. }: &Cycle| {
        let figure = |value: Option<f64>, factor: f64| {
            let value = value.unwrap_or(f64::NAN);
            Cell::Number(value, loss::digits(answer, factor * value))
        };
        let (low, high) = answer.loss.b_range;
        let mut row = vec![
            number.to_string().into(),
            Some((high - low) / 2.0)
                .filter(|amplitude| *amplitude > 0.0)
                .into(),
            answer
                .loss
                .power
                .map(|power| power / answer.loss.energy)
                .into(),
            figure(answer.loss.power, power.factor),
            figure(Some(answer.loss.energy), 1.0),
            loss::bounds(answer, answer.loss.energy, &per_volume)
                .unwrap_or("none".into())
                .into(),
        ];
        row.extend((0..3).map(|k| figure(loss::parts(&answer.loss).map(|parts| parts[k].2), 1.0)));
        row
    };
    let is_partial = cycles
        .iter()
        .any(|cycle| cycle.answer.assessment.hysteresis_only);
    let header = [
        "Loop",
        "Amplitude [T]",
        "f [Hz]",
        "Power [W/m³]",
        "Per cycle [J/m³]",
        "90 % interval",
        "Hysteresis [J/m³]",
        "Eddy current [J/m³]",
        "Excess [J/m³]",
    ];
    let is_split = cycles
        .iter()
        .any(|cycle| loss::parts(&cycle.answer.loss).is_some());
    Table::new(
        loss::title(is_partial),
        &header[..if is_split { 9 } else { 6 }],
        cycles.iter().map(row),
    )
}

/// `units` know the material's density.
pub fn of_losses(file: &ModelFile, cycles: &[Cycle], command: &Command, units: Units) -> String {
    let mut document = Document::new(&format!("Loss study: {}", file.name), units);
    let mut warnings: Vec<String> = file.warnings();
    let mut remarks: Vec<String> = Vec::new();
    for cycle in cycles {
        let place = if cycles.len() > 1 {
            format!("Loop {}: ", cycle.number)
        } else {
            String::new()
        };
        warnings.extend(
            cycle
                .answer
                .assessment
                .warnings
                .iter()
                .map(|warning| format!("{place}{warning}")),
        );
        for remark in loss::remarks(&cycle.answer) {
            remarks.extend((!remarks.contains(&remark)).then_some(remark));
        }
    }
    if file.own_units.is_some() {
        warnings.push("This model has units of its own, so its figures are loop areas in those, and not in the units shown.".into());
    }
    if let [only] = cycles {
        document.facts("large", headline(only, units));
    }
    document.table(&loss_table(cycles, units));
    document.paragraphs("p", remarks);
    document.warnings(warnings);
    let drawn = &cycles[..cycles.len().min(MAX_DRAWN)];
    let flux = drawn
        .iter()
        .any(|cycle| !cycle.b.is_empty())
        .then(|| loss::flux(drawn, file.own_units.as_ref(), units));
    document.figures(
        loss::loops(drawn, file.own_units.as_ref(), units)
            .into_iter()
            .chain(flux),
    );
    document.element("h2", "Model and data");
    document.facts("facts", fit::facts(file, units));
    document.element("p", &fit::trust(file));
    document.finish(Some(command))
}
