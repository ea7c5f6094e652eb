//! Delimited text in any encoding.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::decimal::Decimal;
use super::grid::{Cell, Grid, HEAD_ROWS};
use crate::error::{Error, Result, quoted};
use crate::import::ImportOptions;
use crate::import::label::Label;
use crate::import::table::Table;

/// A space stands for any run of white space.
const DELIMITERS: [char; 5] = ['\t', ';', ',', '|', ' '];

/// The text with plain line ends, and what was assumed about its encoding.
pub(super) fn decode(bytes: &[u8], options: &ImportOptions) -> Result<(String, Option<String>)> {
    let head = &bytes[..bytes.len().min(1 << 16)];
    let zeros = |parity: usize| {
        head.iter()
            .skip(parity)
            .step_by(2)
            .filter(|&&byte| byte == 0)
            .count()
    };
    let mut assumption = None;
    let encoding = match &options.encoding {
        Some(name) => Encoding::for_label(name.as_bytes()).ok_or_else(|| {
            Error::new(format!("there is no encoding {}", quoted(name))).needing(&["encoding"])
        })?,
        None if zeros(1) > head.len() / 4 => UTF_16LE,
        None if zeros(0) > head.len() / 4 => UTF_16BE,
        None if Encoding::for_bom(bytes).is_some() || std::str::from_utf8(bytes).is_ok() => UTF_8,
        None => {
            let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
            detector.feed(head, head.len() == bytes.len());
            // A few signs such as ² ³ ° µ are too little for a detector, and are Western.
            let only_signs = head
                .iter()
                .all(|byte| byte.is_ascii() || b"\xa0\xb0\xb2\xb3\xb5\xb7".contains(byte));
            let guess = if only_signs {
                encoding_rs::WINDOWS_1252
            } else {
                detector.guess(None, Utf8Detection::Deny)
            };
            assumption = Some(format!(
                "the text is not Unicode, and was read as {}",
                guess.name()
            ));
            guess
        }
    };
    let text = encoding.decode(bytes).0;
    let text = text.trim_end_matches(['\0', '\u{1a}']);
    if text.trim().is_empty() {
        return Err(Error::new("the file is empty"));
    }
    if text.contains('\0') {
        return Err(Error::new(
            "this is a binary file, but not a workbook (xlsx, xls, ods) or a MAT v5 file",
        ));
    }
    Ok((
        text.replace("\r\n", "\n")
            .replace('\r', "\n")
            .replace(['\u{feff}', '\u{200b}'], ""),
        assumption,
    ))
}

/// Words of a line, with a unit in brackets kept beside its name.
fn split_on_spaces(line: &str) -> Vec<&str> {
    let mut cells: Vec<(usize, usize)> = Vec::new();
    let mut open = false;
    for word in line
        .split_whitespace()
        .filter(|word| !matches!(*word, "+/-" | "#" | "%"))
    {
        let start = word.as_ptr() as usize - line.as_ptr() as usize;
        let follows_name = word.starts_with(['[', '('])
            && cells
                .last()
                .is_some_and(|last| !line[..last.1].ends_with([']', ')']));
        match cells.last_mut() {
            Some(last) if open || follows_name => last.1 = start + word.len(),
            _ => cells.push((start, start + word.len())),
        }
        open = (open || word.starts_with('"')) && !word.ends_with('"');
    }
    let cells: Vec<&str> = cells
        .iter()
        .map(|&(start, end)| line[start..end].trim_matches('"'))
        .collect();
    // "Field strength [A/m] Flux density [T]": every label ends with its unit.
    let labels: Vec<&str> = line
        .split_inclusive([']', ')'])
        .map(str::trim)
        .filter(|label| !label.is_empty())
        .collect();
    let known = |labels: &[&str]| {
        labels
            .iter()
            .filter(|label| Label::parse(label).role.is_some())
            .count()
    };
    if labels.len() > 1 && labels.len() < cells.len() && known(&labels) == labels.len() {
        labels
    } else {
        cells
    }
}

/// Calls `visit` with each row's line number, trimmed cells and line, until it says stop.
fn each_row(
    text: &str,
    delimiter: char,
    mut visit: impl FnMut(u32, &[&str]) -> Result<bool>,
) -> Result<()> {
    if delimiter == ' ' {
        for (line, number) in text.lines().zip(1..) {
            let is_comment = line.trim_start().starts_with(['#', '%'])
                && !line.contains(['[', '('])
                && line
                    .split_whitespace()
                    .any(|word| word.parse::<f64>().is_ok());
            if !is_comment && !visit(number, &split_on_spaces(line))? {
                break;
            }
        }
        return Ok(());
    }
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(delimiter as u8)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    let (mut record, mut counted, mut line) = (csv::StringRecord::new(), 0, 1);
    while reader.read_record(&mut record).map_err(Error::new)? {
        // The reader's own line count stops short of the blank lines that it skipped.
        let start = record
            .position()
            .map_or(counted, |position| position.byte() as usize)
            .max(counted);
        let start = start
            + text.as_bytes()[start..]
                .iter()
                .take_while(|&&byte| byte == b'\n')
                .count();
        line += text.as_bytes()[counted..start]
            .iter()
            .filter(|&&byte| byte == b'\n')
            .count() as u32;
        counted = start;
        let cells: Vec<&str> = record
            .iter()
            .map(|cell| {
                cell.trim()
                    .trim_start_matches("=\"")
                    .trim_matches('"')
                    .trim()
            })
            .collect();
        if !visit(line, &cells)? {
            break;
        }
    }
    Ok(())
}

fn head(text: &str, delimiter: char) -> Result<Vec<Vec<String>>> {
    let mut rows = Vec::new();
    let start = &text[..text.floor_char_boundary(1 << 20)];
    each_row(start, delimiter, |_, cells| {
        rows.push(cells.iter().map(ToString::to_string).collect());
        Ok(rows.len() < HEAD_ROWS)
    })?;
    Ok(rows)
}

/// How much these rows look like a table of numbers.
fn fitness(rows: &[Vec<String>]) -> usize {
    let is_number = |cell: &&String| {
        Decimal::Point
            .parse(cell)
            .or_else(|| Decimal::Comma.parse(cell))
            .is_some()
    };
    let of_row = |row: &Vec<String>| {
        let numbers = row.iter().filter(is_number).count();
        let has_text = numbers < row.iter().filter(|cell| !cell.is_empty()).count();
        (4 * numbers).saturating_sub(if has_text { 5 } else { 0 })
    };
    let known = |row: &Vec<String>| {
        row.iter()
            .filter(|cell| Label::parse(cell).role.is_some())
            .count()
    };
    rows.iter().map(of_row).sum::<usize>() + rows.iter().take(50).map(known).max().unwrap_or(0)
}

/// `header` stands in for one that the text lacks.
pub(super) fn table(text: &str, options: &ImportOptions, header: Option<&[&str]>) -> Result<Table> {
    let mut best = (DELIMITERS[0], head(text, DELIMITERS[0])?);
    // One labelled column may still have decimal commas.
    let first = text.trim_start().lines().next().unwrap_or_default();
    let is_one_column = !first.contains(['\t', ';', ',', '|'])
        && split_on_spaces(first).len() == 1
        && Label::parse(first).unit.is_some()
        && Label::parse(first).role.is_some()
        && best
            .1
            .iter()
            .skip(1)
            .all(|row| Decimal::Comma.parse(&row[0]).is_some());
    for &delimiter in DELIMITERS[1..].iter().filter(|_| !is_one_column) {
        let rows = head(text, delimiter)?;
        // A title with numbers in it must not tip the balance.
        if 8 * fitness(&rows) > 9 * fitness(&best.1) {
            best = (delimiter, rows);
        }
    }
    let (delimiter, rows) = best;
    let detected = match options.decimal.as_deref() {
        None => Decimal::detect(rows.iter().flatten().map(String::as_str)),
        Some("point" | ".") => Some(Decimal::Point),
        Some("comma" | ",") => Some(Decimal::Comma),
        Some(other) => {
            return Err(Error::new(format!(
                "the decimal mark must be point or comma, but is {}",
                quoted(other)
            ))
            .needing(&["decimal"]));
        }
    };
    let decimal = detected.unwrap_or(if delimiter == ',' {
        Decimal::Point
    } else {
        Decimal::Comma
    });
    let mut grid = Grid::new(header);
    each_row(text, delimiter, |line, cells| {
        grid.push(
            line,
            cells
                .iter()
                .map(|cell| Cell::of_text(cell, decimal))
                .collect(),
        )?;
        Ok(true)
    })?;
    let mut table = grid.finish()?;
    if detected.is_none() {
        let meaning = if decimal == Decimal::Comma {
            "a decimal mark"
        } else {
            "grouping thousands"
        };
        table.assumptions.push(format!(
            "the comma in numbers such as 1,234 was taken as {meaning}"
        ));
    }
    let preamble = text
        .lines()
        .take(table.lines[0] as usize - 1)
        .take(HEAD_ROWS);
    let setting = |line: &str| {
        let (key, value) = line
            .trim_start_matches(['#', ';', '%', '"'])
            .split_once(['=', ':'])?;
        Some((
            key.trim().to_lowercase(),
            value.trim().trim_end_matches([',', ';', '"']).to_string(),
        ))
    };
    table.settings = preamble.filter_map(setting).collect();
    Ok(table)
}
