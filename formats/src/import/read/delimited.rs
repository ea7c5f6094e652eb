//! Delimited text in any encoding.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::grid::{Grid, HEAD_ROWS};
use super::row::Cell;
use crate::error::{Error, Result, quoted};
use crate::import::ImportOptions;
use crate::import::constant::Constant;
use crate::import::decimal::Decimal;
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
            "this is a binary file, but not a workbook, a MAT v5 file or a NumPy file: export it as text",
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
    mut visit: impl FnMut(u32, &[&str], &str) -> Result<bool>,
) -> Result<()> {
    if delimiter == ' ' {
        for (line, number) in text.lines().zip(1..) {
            let is_comment = line.trim_start().starts_with(['#', '%'])
                && line
                    .split_whitespace()
                    .any(|word| word.parse::<f64>().is_ok())
                && (line.contains(['=', ':']) || !line.contains(['[', '(']));
            let cells = if is_comment {
                vec![line.trim()]
            } else {
                split_on_spaces(line)
            };
            if !visit(number, &cells, line)? {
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
        let end = (reader.position().byte() as usize).max(start);
        if !visit(
            line,
            &cells,
            text.get(start..end).unwrap_or_default().trim_end(),
        )? {
            break;
        }
    }
    Ok(())
}

/// The first rows, from the line that the user named.
fn head(text: &str, delimiter: char, options: &ImportOptions) -> Result<Vec<Vec<String>>> {
    let skipped = options.first_row.map_or(0, |line| line as usize - 1);
    let text = &text[text
        .split_inclusive('\n')
        .take(skipped)
        .map(str::len)
        .sum::<usize>()..];
    let mut rows = Vec::new();
    let start = &text[..text.floor_char_boundary(1 << 20)];
    each_row(start, delimiter, |_, cells, _| {
        if !cells.is_empty() {
            rows.push(cells.iter().map(ToString::to_string).collect());
        }
        Ok(rows.len() < HEAD_ROWS)
    })?;
    Ok(rows)
}

/// How much these rows look like a table of numbers.
fn fitness(rows: &[Vec<String>], delimiter: char) -> usize {
    let is_number = |cell: &&String| {
        Decimal::Point
            .parse(cell)
            .or_else(|| Decimal::Comma.parse(cell))
            .is_some()
    };
    let of_row = |row: &Vec<String>| {
        let numbers = row.iter().filter(is_number).count();
        let texts = row.iter().filter(|cell| !cell.is_empty()).count() - numbers;
        // Spaces also cut the numbers out of labels such as "2 500 Hz".
        let is_label = delimiter == ' '
            && texts > 0
            && !row.last().is_some_and(|cell| is_number(&cell))
            && !row.first().is_some_and(|cell| is_number(&cell));
        let penalty = if is_label {
            5 * texts
        } else {
            5 * texts.min(1)
        };
        (4 * numbers).saturating_sub(penalty)
    };
    let known = |row: &Vec<String>| {
        row.iter()
            .filter(|cell| Label::parse(cell).role.is_some())
            .count()
    };
    rows.iter().map(of_row).sum::<usize>() + rows.iter().take(50).map(known).max().unwrap_or(0)
}

/// The tables of a text. `titles` stand in for a header that it lacks.
pub(super) fn tables(
    text: &str,
    options: &ImportOptions,
    titles: Option<&[String]>,
) -> Result<Vec<Table>> {
    let mut best = (DELIMITERS[0], head(text, DELIMITERS[0], options)?);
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
        let rows = head(text, delimiter, options)?;
        // A title with numbers in it must not tip the balance.
        if 8 * fitness(&rows, delimiter) > 9 * fitness(&best.1, best.0) {
            best = (delimiter, rows);
        }
    }
    let (delimiter, rows) = best;
    let detected = Decimal::named(options.decimal.as_deref(), "decimal")?
        .or_else(|| Decimal::detect(rows.iter().flatten().map(String::as_str)));
    let decimal = detected.unwrap_or(if delimiter == ',' {
        Decimal::Point
    } else {
        Decimal::Comma
    });
    let mut grid = Grid::new(options, false);
    if let Some(titles) = titles {
        grid = grid.with_titles(titles);
    }
    each_row(text, delimiter, |line, cells, written| {
        let cells = cells.iter().map(|cell| Cell::of_text(cell, decimal));
        grid.push(line, cells.collect(), || written.into())?;
        Ok(true)
    })?;
    let mut tables = grid.finish()?;
    let meaning = if decimal == Decimal::Comma {
        "a decimal mark"
    } else {
        "grouping thousands"
    };
    for table in &mut tables {
        table.decimal = decimal;
        if detected.is_none() {
            table.assumptions.push(format!(
                "the comma in numbers such as 1,234 was taken as {meaning}"
            ));
        }
    }
    Ok(tables)
}

/// The table in those lines of an instrument's file that `is_data` picks by their place and text.
/// The lines before the first of them give its constants.
pub(super) fn body(
    text: &str,
    options: &ImportOptions,
    titles: &[String],
    is_data: impl Fn(usize, &str) -> bool,
) -> Result<Table> {
    let (mut data, mut constants, mut has_begun) = (String::new(), Vec::new(), false);
    for (k, line) in text.lines().enumerate() {
        if is_data(k, line) {
            data += line;
            has_begun = true;
        } else if !has_begun && k < 2 * HEAD_ROWS {
            constants.extend(Constant::all_in(line));
        }
        // Blank lines in place of the others keep the line numbers true.
        data.push('\n');
    }
    let mut table = tables(&data, options, Some(titles))?.swap_remove(0);
    table.constants = constants;
    table.fault.take().map_or(Ok(table), Err)
}

/// Whether a line begins with a number, after any empty cells.
pub(super) fn begins_with_number(line: &str) -> bool {
    line.trim_start_matches([' ', '\t', ',', ';', '"', '+', '-', '.'])
        .starts_with(|c: char| c.is_ascii_digit())
}

/// A line's cells, where no cell holds a delimiter.
pub(super) fn plain_cells(line: &str) -> Vec<&str> {
    let delimiter = ['\t', ';']
        .into_iter()
        .find(|&mark| line.contains(mark))
        .unwrap_or(',');
    line.split(delimiter)
        .map(|cell| cell.trim_matches([' ', '"']))
        .collect()
}
