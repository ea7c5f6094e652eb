//! The account of everything in the files. Each column and constant carries a mark, which only
//! reading its numbers sets; whatever is unmarked at the end is listed as unused.

use std::cell::RefCell;
use std::collections::HashSet;
use std::rc::Rc;

use serde::{Deserialize, Serialize};

use super::role::Role;
use super::table::{Column, Table};
use crate::error::quoted;

/// A wider table lists this many of its unused columns, and counts the rest.
const MAX_LISTED: usize = 200;

/// The kinds of thing that files hold.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum PartKind {
    /// A column of a table.
    #[default]
    Column,
    /// A number in a preamble.
    Constant,
    /// A sheet of a workbook.
    Sheet,
    /// A variable of a MAT, NumPy or JSON file.
    Variable,
    /// A whole block of rows.
    Table,
}

impl PartKind {
    /// The word for it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Column => "column",
            Self::Constant => "constant",
            Self::Sheet => "sheet",
            Self::Variable => "variable",
            Self::Table => "table",
        }
    }
}

/// One thing in a file, and what became of it.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Part {
    /// The file, and the sheet or variable within it.
    pub place: String,
    /// What kind of thing it is.
    pub kind: PartKind,
    /// Its label as written.
    pub name: String,
    /// Its meaning and unit, or nothing if it was not used.
    pub used_as: Option<String>,
}

#[derive(Debug, Default)]
struct Usage {
    is_read: bool,
    meaning: Option<String>,
}

/// Shared by all copies of a column or constant.
#[derive(Debug, Clone, Default)]
pub(super) struct Mark(Rc<RefCell<Usage>>);

impl Mark {
    pub fn read(&self) {
        self.0.borrow_mut().is_read = true;
    }

    /// Says what it would be used as, if it is read.
    pub fn mean(&self, meaning: impl Into<String>) {
        self.0.borrow_mut().meaning = Some(meaning.into());
    }

    pub fn use_as(&self, meaning: impl Into<String>) {
        self.read();
        self.mean(meaning);
    }

    fn used_as(&self) -> Option<String> {
        let usage = self.0.borrow();
        usage.is_read.then(|| {
            usage
                .meaning
                .clone()
                .unwrap_or_else(|| "plain numbers".into())
        })
    }
}

/// Something that a reader made no table of, or a table that was not chosen.
#[derive(Debug, Clone)]
pub(super) struct LeftOut {
    pub kind: PartKind,
    pub name: String,
    /// Why the user should know.
    pub warning: Option<String>,
}

impl LeftOut {
    pub fn new(kind: PartKind, name: impl Into<String>) -> Self {
        Self {
            kind,
            name: name.into(),
            warning: None,
        }
    }
}

struct Entry {
    kind: PartKind,
    name: String,
    mark: Mark,
    looks_like: Option<Role>,
}

impl Entry {
    fn of_column(column: &Column, kind: PartKind) -> Self {
        Self {
            kind,
            name: column.title.clone(),
            mark: column.mark.clone(),
            looks_like: column
                .label
                .role
                .or(column.label.hint)
                .filter(|_| column.is_filled()),
        }
    }
}

/// One table's part of the account.
struct Page {
    file: String,
    place: String,
    /// A matrix of one quantity is accounted for whole.
    whole: Option<Entry>,
    columns: Vec<Entry>,
    constants: Vec<Entry>,
    left_out: Vec<LeftOut>,
}

pub(super) struct Account(Vec<Page>);

impl Account {
    /// Takes stock before the tables are read.
    pub fn open(tables: &[Table]) -> Self {
        let mut seen = HashSet::new();
        let mut page = |table: &Table| {
            let exists =
                |column: &&Column| column.is_filled() || !column.title.starts_with("column ");
            let constants = table
                .constants
                .iter()
                .filter(|constant| seen.insert(Rc::as_ptr(&constant.mark.0)));
            Page {
                file: table.file.clone(),
                place: table.origin(),
                whole: (!table.has_header).then(|| Entry {
                    kind: table.kind,
                    name: table.part.as_ref().unwrap_or(&table.file).clone(),
                    mark: table.mark.clone(),
                    looks_like: table.name.role.or(table.name.hint),
                }),
                columns: table
                    .columns
                    .iter()
                    .filter(exists)
                    .map(|column| Entry::of_column(column, table.column_kind()))
                    .collect(),
                constants: constants
                    .map(|constant| Entry {
                        kind: PartKind::Constant,
                        name: constant.text.clone(),
                        mark: constant.mark.clone(),
                        looks_like: constant.resemblance(),
                    })
                    .collect(),
                left_out: table.left_out.clone(),
            }
        };
        Self(tables.iter().map(&mut page).collect())
    }

    /// Every part, and the warnings of those that should not go unnoticed.
    pub fn close(self) -> (Vec<Part>, Vec<String>) {
        let (mut parts, mut warnings) = (Vec::new(), Vec::new());
        for page in self.0 {
            let is_read = |entry: &Entry| entry.mark.used_as().is_some();
            let has_time = page
                .columns
                .iter()
                .any(|entry| entry.looks_like == Some(Role::Time) && is_read(entry));
            let (place, columns) = match page.whole {
                Some(whole) if is_read(&whole) || !page.columns.iter().any(is_read) => {
                    (&page.file, vec![whole])
                }
                _ => (&page.place, page.columns),
            };
            let (mut doubts, mut unused) = (Vec::new(), 0);
            for entry in columns.into_iter().chain(page.constants) {
                let used_as = entry.mark.used_as();
                let matters =
                    |role: &Role| role.is_a_condition() || (*role == Role::Frequency && !has_time);
                if used_as.is_none() {
                    unused += 1;
                    doubts.extend(entry.looks_like.filter(matters).map(|role| {
                        format!("{} looks like {}", quoted(&entry.name), role.title())
                    }));
                }
                if used_as.is_some() || unused <= MAX_LISTED {
                    parts.push(Part {
                        place: place.clone(),
                        kind: entry.kind,
                        name: entry.name,
                        used_as,
                    });
                }
            }
            let more = (unused > MAX_LISTED)
                .then(|| LeftOut::new(PartKind::Column, format!("{} more", unused - MAX_LISTED)));
            for left in more.into_iter().chain(page.left_out) {
                warnings.extend(
                    left.warning
                        .map(|warning| format!("{}: {warning}.", page.file)),
                );
                parts.push(Part {
                    place: page.file.clone(),
                    kind: left.kind,
                    name: left.name,
                    used_as: None,
                });
            }
            if !doubts.is_empty() {
                let verb = if doubts.len() == 1 {
                    "it was"
                } else {
                    "they were"
                };
                doubts.truncate(MAX_LISTED);
                warnings.push(format!(
                    "{}: {}, but {verb} not used.",
                    page.file,
                    doubts.join(", ")
                ));
            }
        }
        (parts, warnings)
    }
}
