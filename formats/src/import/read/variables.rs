//! Makes tables of the named arrays in a MAT, NumPy or JSON file. Vectors of one length become the
//! columns of a table, a matrix is a table of its own, and a single number is a constant.

use std::collections::BTreeMap;

use crate::error::{Error, Result, quoted};
use crate::import::ImportOptions;
use crate::import::account::{LeftOut, PartKind};
use crate::import::constant::Constant;
use crate::import::label::Label;
use crate::import::role::Role;
use crate::import::table::{Column, Table, check_cells};

const MAX_COLUMNS: usize = 1_000_000;
const MAX_VARIABLES: usize = 100_000;
/// A struct lends at most this many constants to each of its tables.
const MAX_CONSTANTS: usize = 200;

/// How an array stores its numbers.
#[derive(Clone, Copy)]
pub(super) enum Storage {
    Float,
    Signed,
    Unsigned,
}

impl Storage {
    /// The number in up to eight bytes; a float has four or eight.
    pub fn decode(self, bytes: &[u8], is_little_endian: bool) -> f64 {
        let append = |bits: u64, byte: &u8| bits << 8 | u64::from(*byte);
        let bits = if is_little_endian {
            bytes.iter().rev().fold(0, append)
        } else {
            bytes.iter().fold(0, append)
        };
        let unused = 64 - 8 * bytes.len();
        match self {
            Self::Float if bytes.len() == 4 => f32::from_bits(bits as u32).into(),
            Self::Float => f64::from_bits(bits),
            Self::Signed => ((bits << unused) as i64 >> unused) as f64,
            Self::Unsigned => bits as f64,
        }
    }
}

struct Array {
    /// As the user would write it: `run(2).H`.
    path: String,
    rows: usize,
    /// Column by column.
    values: Vec<f64>,
}

impl Array {
    /// The struct that holds it, and its own name.
    fn place(&self) -> (&str, &str) {
        self.path.rsplit_once('.').unwrap_or(("", &self.path))
    }

    fn is_vector(&self) -> bool {
        self.rows == self.values.len()
    }

    fn label(&self) -> Label {
        let (parent, name) = self.place();
        // Simulink and timeseries objects keep a signal `H` in `H.signals.values` or `H.Data`.
        let is_generic = ["values", "value", "data"].contains(&name.to_lowercase().as_str());
        let named = parent
            .rsplit('.')
            .map(Label::of_name)
            .find(|label| is_generic && label.role.is_some());
        named.unwrap_or_else(|| Label::of_name(name))
    }
}

#[derive(Default)]
pub(super) struct Workspace {
    arrays: Vec<Array>,
    /// Texts, functions and whatever else holds no table of real numbers.
    others: Vec<String>,
    cells: usize,
}

impl Workspace {
    /// Counts an array's numbers against the limit, before they are decoded.
    pub fn reserve(&mut self, count: usize) -> Result<()> {
        self.cells = self.cells.saturating_add(count);
        check_cells(self.cells)
    }

    /// `values` run through the first dimension first.
    pub fn add(&mut self, path: String, shape: &[usize], values: Vec<f64>) -> Result<()> {
        let long: Vec<usize> = shape
            .iter()
            .copied()
            .filter(|&length| length != 1)
            .collect();
        let rows = long.first().copied().unwrap_or(1);
        if values.is_empty() || long.len() > 2 || values.len() / rows > MAX_COLUMNS {
            return self.skip(path);
        }
        self.arrays.push(Array { path, rows, values });
        self.check_count()
    }

    pub fn skip(&mut self, path: String) -> Result<()> {
        self.others.push(path);
        self.check_count()
    }

    fn check_count(&self) -> Result<()> {
        if self.arrays.len() + self.others.len() > MAX_VARIABLES {
            return Err(Error::new(format!(
                "it holds more than {MAX_VARIABLES} variables, which is the limit"
            )));
        }
        Ok(())
    }

    /// Keeps the variable that the user names, with all that it holds.
    fn choose(&mut self, choice: &str) -> Result<()> {
        let is_chosen = |array: &Array| {
            array
                .path
                .strip_prefix(choice)
                .is_some_and(|rest| rest.is_empty() || rest.starts_with(['.', '(', '{']))
        };
        if !self.arrays.iter().any(is_chosen) {
            let all: Vec<String> = self
                .arrays
                .iter()
                .take(12)
                .map(|array| quoted(&array.path))
                .collect();
            return Err(Error::new(format!(
                "there is no variable {}; there are {}",
                quoted(choice),
                all.join(", ")
            ))
            .needing(&["sheet"]));
        }
        let others = self
            .arrays
            .extract_if(.., |array| array.values.len() > 1 && !is_chosen(array));
        self.others.extend(others.map(|array| array.path));
        Ok(())
    }
}

fn of_matrix(array: &Array) -> Table {
    let mut name = array.label();
    name.role.take_if(|role| *role == Role::Loop);
    let count = array.values.len() / array.rows;
    // A few long rows of different quantities are columns that lie on their side.
    let lies_on_side = name.role.is_none() && array.rows <= 8 && count > 4 * array.rows;
    let series: Vec<Vec<f64>> = if lies_on_side {
        (0..array.rows)
            .map(|row| {
                array.values[row..]
                    .iter()
                    .step_by(array.rows)
                    .copied()
                    .collect()
            })
            .collect()
    } else {
        array
            .values
            .chunks(array.rows)
            .map(<[f64]>::to_vec)
            .collect()
    };
    let column = |(values, number): (Vec<f64>, usize)| Column {
        title: format!("column {number}"),
        values,
        ..Column::default()
    };
    Table {
        part: Some(array.path.clone()),
        kind: PartKind::Variable,
        has_header: false,
        name,
        ..Table::of_columns(series.into_iter().zip(1..).map(column).collect())
    }
}

fn of_vectors(parent: &str, vectors: &[&Array]) -> Table {
    let column = |array: &&Array| Column {
        title: array
            .path
            .strip_prefix(parent)
            .unwrap_or(&array.path)
            .trim_start_matches('.')
            .into(),
        label: array.label(),
        values: array.values.clone(),
        ..Column::default()
    };
    Table {
        part: Some(parent.to_string()).filter(|parent| !parent.is_empty()),
        kind: PartKind::Variable,
        ..Table::of_columns(vectors.iter().map(column).collect())
    }
}

/// The struct whose vectors belong together with this one.
fn family(array: &Array) -> &str {
    let (mut parent, name) = array.place();
    if Label::of_name(name).role.is_none() && array.label().role.is_some() {
        while !parent.is_empty() {
            let (outer, name) = parent.rsplit_once('.').unwrap_or(("", parent));
            parent = outer;
            if Label::of_name(name).role.is_some() {
                break;
            }
        }
    }
    parent
}

pub(super) fn tables(mut workspace: Workspace, options: &ImportOptions) -> Result<Vec<Table>> {
    options
        .sheet
        .iter()
        .try_for_each(|choice| workspace.choose(choice))?;
    let Workspace { arrays, others, .. } = workspace;
    let has_field = arrays
        .iter()
        .any(|array| array.values.len() > 1 && array.label().role == Some(Role::H));
    // Beside one waveform of B, a single loss and frequency are its record.
    let is_constant = |array: &&Array| {
        array.values.len() == 1
            && (has_field || !matches!(array.label().role, Some(Role::Power | Role::Frequency)))
    };
    let (scalars, arrays): (Vec<&Array>, Vec<&Array>) = arrays.iter().partition(is_constant);
    let is_named = |array: &Array| {
        array.label().role.is_some()
            || [&options.h_column, &options.b_column]
                .into_iter()
                .flatten()
                .any(|choice| *choice == array.path)
    };
    let is_a_set = arrays.iter().any(|array| {
        (!array.is_vector() || array.label().role == Some(Role::Power) && array.rows == 1)
            && is_named(array)
    });
    let (mut families, mut places): (Vec<Vec<&Array>>, _) = (Vec::new(), BTreeMap::new());
    for &array in &arrays {
        let is_column = array.is_vector() && !is_a_set;
        let place = if is_column {
            *places
                .entry((family(array), array.rows))
                .or_insert(families.len())
        } else {
            families.len()
        };
        if place == families.len() {
            families.push(Vec::new());
        }
        families[place].push(array);
    }
    let mut constants: BTreeMap<&str, Vec<Constant>> = BTreeMap::new();
    for scalar in &scalars {
        let (parent, name) = scalar.place();
        constants
            .entry(parent)
            .or_default()
            .push(Constant::of_number(name, scalar.values[0]));
    }
    let mut lent = std::collections::BTreeSet::new();
    let mut table = |members: &Vec<&Array>| {
        let parent = family(members[0]);
        let mut table = if members.len() == 1 {
            of_matrix(members[0])
        } else {
            of_vectors(parent, members)
        };
        for owner in ["", parent]
            .into_iter()
            .skip(usize::from(parent.is_empty()))
        {
            table.constants.extend(
                constants
                    .get(owner)
                    .into_iter()
                    .flatten()
                    .take(MAX_CONSTANTS)
                    .cloned(),
            );
            lent.insert(owner.to_string());
        }
        table
    };
    let mut tables: Vec<Table> = families.iter().map(&mut table).collect();
    let Some(first) = tables.first_mut() else {
        let names: Vec<String> = scalars
            .iter()
            .map(|scalar| &scalar.path)
            .chain(&others)
            .take(12)
            .map(|name| quoted(name))
            .collect();
        return Err(Error::new(format!(
            "it holds no vector or matrix of real numbers, only {}; save the columns of a MATLAB table or object as plain arrays",
            names.join(", ")
        )));
    };
    let unlent = scalars
        .iter()
        .filter(|scalar| !lent.contains(scalar.place().0))
        .map(|scalar| scalar.path.clone());
    first.left_out = unlent
        .chain(others)
        .map(|path| LeftOut::new(PartKind::Variable, path))
        .collect();
    Ok(tables)
}
