//! The XML in which TEAM problem 32's flux loci are published: a `TimeVariation` for each component
//! at each place, named like `Bx_c1c2`.

use quick_xml::Reader;
use quick_xml::events::Event;

use crate::error::{Error, Result};

pub(super) fn is_one(text: &str) -> bool {
    text.trim_start().starts_with('<') && text.contains("<TimeSeries")
}

/// Each series' name, unit and text.
fn series(text: &str) -> std::result::Result<Vec<[String; 3]>, quick_xml::Error> {
    let (mut reader, mut found) = (Reader::from_str(text), Vec::new());
    loop {
        match reader.read_event()? {
            Event::Start(tag) if tag.name().as_ref() == "TimeVariation" => {
                let attribute = |name: &str| {
                    tag.try_get_attribute(name).map(|found| {
                        found
                            .map(|found| found.value.to_string())
                            .unwrap_or_default()
                    })
                };
                found.push([
                    attribute("name")?,
                    attribute("unit")?,
                    reader.read_text(tag.name())?.to_string(),
                ]);
            }
            Event::Eof => return Ok(found),
            _ => {}
        }
    }
}

/// The same numbers as delimited text, with a loop for each place.
pub(super) fn as_delimited(text: &str) -> Result<String> {
    let found =
        series(text).map_err(|error| Error::new(format!("its XML is damaged ({error})")))?;
    let mut rows = String::new();
    for (pair, number) in found.chunks(2).zip(1..) {
        let refuse = || {
            Error::new(format!(
                "series {} must be followed by its y component, as Bx_1 is by By_1, with as many values and the unit of the first series",
                2 * number - 1
            ))
        };
        let [[name, unit, x], [other, other_unit, y]] = pair else {
            return Err(refuse());
        };
        let is_pair = name
            .strip_prefix("Bx")
            .is_some_and(|place| other.strip_prefix("By") == Some(place));
        if !is_pair
            || [unit, other_unit] != [&found[0][1]; 2]
            || x.split_whitespace().count() != y.split_whitespace().count()
        {
            return Err(refuse());
        }
        if number == 1 {
            rows += &format!("loop;Bx [{unit}];By [{unit}]\n");
        }
        rows.extend(
            x.split_whitespace()
                .zip(y.split_whitespace())
                .map(|(x, y)| format!("{number};{x};{y}\n")),
        );
    }
    Ok(rows)
}
