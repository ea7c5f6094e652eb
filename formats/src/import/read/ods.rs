//! The cells of an OpenDocument spreadsheet. The workbook library would fill in each sheet's whole
//! bounding box, which one stray cell makes gigabytes large.

use std::collections::HashSet;
use std::io::BufRead;

use quick_xml::escape::resolve_predefined_entity;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::Allowance;
use super::row::Cell;
use super::sheets::{Sheet, Sheets, damaged};
use crate::error::Result;

fn attribute(tag: &BytesStart, name: &str) -> Option<String> {
    let found = tag.try_get_attribute(name).ok()??;
    Some(found.normalized_value(XmlVersion::Implicit1_0).ok()?.into())
}

fn repeats(tag: &BytesStart, name: &str) -> u32 {
    attribute(tag, name).map_or(1, |count| count.parse().unwrap_or(1))
}

/// A run of equal cells in a row.
#[derive(Default)]
struct Run {
    column: u32,
    count: u32,
    number: Option<f64>,
    text: String,
}

impl Run {
    fn cell(&self) -> Cell {
        self.number
            .map_or_else(|| Cell::Text(self.text.trim().into()), Cell::Number)
    }
}

#[derive(Default)]
struct Content {
    sheets: Sheets,
    /// The style being defined, and those that hide a sheet.
    style: String,
    hiding_styles: HashSet<String>,
    row: u32,
    row_count: u32,
    /// The filled cells of this row, and the cell that is open.
    runs: Vec<Run>,
    open: Run,
    in_comment: bool,
}

impl Content {
    fn start(&mut self, tag: &BytesStart) {
        match tag.name().as_ref() {
            "style:style" => self.style = attribute(tag, "style:name").unwrap_or_default(),
            "style:table-properties"
                if attribute(tag, "table:display").as_deref() == Some("false") =>
            {
                self.hiding_styles.insert(std::mem::take(&mut self.style));
            }
            "table:table" => {
                let is_hidden = attribute(tag, "table:style-name")
                    .is_some_and(|style| self.hiding_styles.contains(&style));
                let name = attribute(tag, "table:name").unwrap_or_default();
                self.sheets.begin(&name, is_hidden);
                self.row = 0;
            }
            "table:table-row" => {
                self.row_count = repeats(tag, "table:number-rows-repeated");
                self.open = Run::default();
            }
            "table:table-cell" | "table:covered-table-cell" => {
                self.open.count = repeats(tag, "table:number-columns-repeated");
                self.open.number = attribute(tag, "office:value")
                    .and_then(|value| value.parse().ok())
                    .filter(|value: &f64| value.is_finite());
                self.open.text = attribute(tag, "office:date-value")
                    .map_or_else(String::new, |_| "the date".into());
            }
            "office:annotation" => self.in_comment = true,
            "text:p" | "text:s" | "text:tab" | "text:line-break" => self.write(" "),
            _ => {}
        }
    }

    fn write(&mut self, text: &str) {
        if !self.in_comment {
            self.open.text += text;
        }
    }

    fn end(&mut self, name: &str) -> Result<()> {
        match name {
            "office:annotation" => self.in_comment = false,
            "table:table-cell" | "table:covered-table-cell" => {
                let run = std::mem::take(&mut self.open);
                self.open.column = run.column.saturating_add(run.count);
                if run.count > 0 && (run.number.is_some() || !run.text.trim().is_empty()) {
                    self.runs.push(run);
                }
            }
            "table:table-row" => {
                let rows = self.row..self.row.saturating_add(self.row_count);
                self.row = rows.end;
                if self.runs.is_empty() {
                    return Ok(());
                }
                for row in rows {
                    for run in &self.runs {
                        for column in run.column..run.column.saturating_add(run.count) {
                            self.sheets.place((row, column), run.cell())?;
                        }
                    }
                }
                self.runs.clear();
            }
            _ => {}
        }
        Ok(())
    }
}

pub(super) fn sheets(xml: impl BufRead, allowance: Allowance) -> Result<Vec<Sheet>> {
    let mut reader = Reader::from_reader(xml);
    reader.config_mut().expand_empty_elements = true;
    let mut content = Content {
        sheets: Sheets::within(allowance),
        ..Content::default()
    };
    let mut buffer = Vec::new();
    loop {
        buffer.clear();
        match reader.read_event_into(&mut buffer).map_err(damaged)? {
            Event::Start(tag) => content.start(&tag),
            Event::End(tag) => content.end(tag.name().as_ref())?,
            Event::Text(text) => content.write(&text.xml10_content()),
            Event::GeneralRef(entity) => match entity.resolve_char_ref().map_err(damaged)? {
                Some(character) => content.write(&character.to_string()),
                None => content.write(resolve_predefined_entity(&entity).unwrap_or_default()),
            },
            Event::Eof => return Ok(content.sheets.all),
            _ => {}
        }
    }
}
