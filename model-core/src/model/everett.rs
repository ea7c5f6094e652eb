//! The Preisach model as an Everett table with a stack of reversal points (Adly 2013, eq 16).
//!
//! ```text
//! initial curve:  J = E(H, −H)            after a reversal at (Hr, Jr):  J = Jr + 2 E(H, Hr)
//! ```
//!
//! `E(a, b)` is half the change of J from a reversal at `b` to `a`. It is antisymmetric, and
//! bilinear between the nodes, which keeps a non-negative Preisach density non-negative. Beyond
//! the last node only a reversible tail adds to J.

use derive_new::new;
use serde::{Deserialize, Serialize};

use super::curve::{Curve, CurvePoints};
use super::kinds::{Claims, Kind};
use super::law::{Law, Parametrised, Scales};
use crate::error::{
    Error, Result, check_ascending, check_count, check_length, check_range, check_values,
};
use crate::numeric::{lerp, walk};
use crate::waveform::Conditions;

/// The parameters of `everett`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, new)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Parameters {
    /// The nodes from 0 up, in A/m. The negative ones mirror them.
    pub fields: Vec<f64>,
    /// Row `i` holds `E(a, b)` in T for `a = fields[i]` and each node `b` from `a` down to `−a`.
    /// The rest follows from `E(a, b) = E(−b, −a)`.
    pub table: Vec<Vec<f64>>,
    /// dJ/dH just beyond the last node, in T/(A/m).
    pub tail_slope: f64,
    /// Added to B, in T: see the free-form Preisach model.
    pub offset: f64,
    /// The slope that remains in saturation: µ0, or 0 for data in its own units.
    pub background: f64,
}

pub(crate) struct Everett {
    parameters: Parameters,
    nodes: Vec<f64>,
    inverse_widths: Vec<f64>,
    /// `E(nodes[a], nodes[b])` at `b * nodes.len() + a`.
    table: Vec<f64>,
    tail: Curve,
}

/// A field, clamped to the table, and where in the table it lies.
#[derive(Clone, Copy)]
struct Place {
    h: f64,
    cell: usize,
    fraction: f64,
}

#[derive(Clone)]
pub(crate) struct Memory {
    /// The reversals not yet wiped out, oldest first, each with its J.
    reversals: Vec<(Place, f64)>,
    place: Place,
    polarisation: f64,
}

/// The outcome of a step, before it is written to the memory.
struct Move {
    place: Place,
    polarisation: f64,
    /// How many reversals remain, counting the present point if the step turns back from it.
    depth: usize,
}

impl Everett {
    #[inline(always)]
    fn place(&self, h: f64, near: usize) -> Place {
        let extent = self.nodes[self.nodes.len() - 1];
        let h = h.max(-extent).min(extent);
        let cell = walk(&self.nodes, near, h);
        let fraction = (h - self.nodes[cell]) * self.inverse_widths[cell];
        Place { h, cell, fraction }
    }

    #[inline(always)]
    fn everett(&self, a: Place, b: Place) -> f64 {
        let corner = b.cell * self.nodes.len() + a.cell;
        let along = |at: usize| lerp(self.table[at], self.table[at + 1], a.fraction);
        lerp(along(corner), along(corner + self.nodes.len()), b.fraction)
    }

    #[inline(always)]
    fn plan(&self, memory: &Memory, h: f64) -> Move {
        let place = self.place(h, memory.place.cell);
        let present = (memory.place, memory.polarisation);
        let reversal = |index: usize| memory.reversals.get(index).unwrap_or(&present);
        let step = place.h - present.0.h;
        let came_from = memory.reversals.last().map_or(0.0, |last| last.0.h);
        let mut depth =
            memory.reversals.len() + usize::from(step * (present.0.h - came_from) < 0.0);
        while depth > 0 {
            // A branch ends at the reversal before last; the first ends at its own mirror image.
            let end = if depth == 1 {
                -reversal(0).0.h
            } else {
                reversal(depth - 2).0.h
            };
            if step == 0.0 || (place.h - end) * step.signum() < 0.0 {
                break;
            }
            depth = depth.saturating_sub(2);
        }
        let polarisation = if depth == 0 {
            let mirror = Place {
                h: -place.h,
                cell: self.nodes.len() - 2 - place.cell,
                fraction: 1.0 - place.fraction,
            };
            self.everett(place, mirror)
        } else {
            let (start, polarisation) = *reversal(depth - 1);
            polarisation + 2.0 * self.everett(place, start)
        };
        Move {
            place,
            polarisation,
            depth,
        }
    }

    #[inline(always)]
    fn flux_density(&self, planned: &Move, h: f64) -> f64 {
        let tail = if h == planned.place.h {
            0.0
        } else {
            self.tail.at(h, &mut 0)
        };
        planned.polarisation + tail + self.parameters.offset + self.parameters.background * h
    }
}

fn check(parameters: &Parameters) -> Result<()> {
    let Parameters { fields, table, .. } = parameters;
    check_count("the number of fields", fields.len(), 2, 512)?;
    check_ascending("fields", fields)?;
    check_range("the first field", fields[0], 0.0, 0.0)?;
    check_range("the second field", fields[1], 1e-12, 1e10)?;
    check_range("tail_slope", parameters.tail_slope, 0.0, 1e9)?;
    check_range("offset", parameters.offset, -1e9, 1e9)?;
    check_range("background", parameters.background, 0.0, 1.0)?;
    check_length("table", table.len(), fields.len())?;
    for (i, row) in table.iter().enumerate() {
        let check_row = || {
            check_length("the row", row.len(), 2 * i + 1)?;
            check_values("E", row)?;
            check_range("E(a, a)", row[0], 0.0, 0.0)?;
            let grows_with_a = i == 0 || table[i - 1].iter().zip(&row[1..]).all(|(a, b)| a <= b);
            if !row.is_sorted() || !grows_with_a {
                return Err(Error::unsuitable(
                    "E must not fall as its two fields move apart",
                ));
            }
            Ok(())
        };
        check_row().map_err(|error| error.at(format!("table row {}", i + 1)))?;
    }
    Ok(())
}

impl Parametrised for Everett {
    const KIND: &'static Kind = &Kind::of::<Self>(
        "everett",
        "Everett table",
        "Adly and Abd-El-Hafiz (2013), eq 16",
    );
    type Parameters = Parameters;

    fn build(parameters: Parameters) -> Result<Self> {
        check(&parameters)?;
        let fields = &parameters.fields;
        let (zero, extent) = (fields.len() - 1, fields[fields.len() - 1]);
        let negative = fields[1..].iter().rev().map(|field| -field);
        let nodes: Vec<f64> = negative.chain(fields.iter().copied()).collect();
        let size = nodes.len();
        let mut table = vec![0.0; size * size];
        for (i, row) in parameters.table.iter().enumerate() {
            for (steps, &value) in row.iter().enumerate() {
                let (a, b) = (zero + i, zero + i - steps);
                for (a, b) in [(a, b), (size - 1 - b, size - 1 - a)] {
                    table[b * size + a] = value;
                    table[a * size + b] = -value;
                }
            }
        }
        let flat = CurvePoints {
            h: vec![0.0, extent],
            j: vec![0.0, 0.0],
        };
        Ok(Self {
            tail: Curve::new(&flat.with_tail(parameters.tail_slope))?,
            inverse_widths: nodes.windows(2).map(|n| (n[1] - n[0]).recip()).collect(),
            nodes,
            table,
            parameters,
        })
    }

    fn parameters(&self) -> &Parameters {
        &self.parameters
    }
}

impl Law for Everett {
    type Memory = Memory;

    fn claims(&self) -> Claims {
        Claims {
            odd_symmetry: self.parameters.offset == 0.0,
            ..Claims::PREISACH
        }
    }

    fn scales(&self) -> Scales {
        Scales::continuous(self.nodes[self.nodes.len() - 1])
    }

    fn demagnetised(&self, _: &Conditions) -> Memory {
        Memory {
            reversals: Vec::new(),
            place: self.place(0.0, 0),
            polarisation: 0.0,
        }
    }

    #[inline(always)]
    fn advance(&self, memory: &mut Memory, h: f64) -> f64 {
        let planned = self.plan(memory, h);
        if planned.depth > memory.reversals.len() {
            memory.reversals.push((memory.place, memory.polarisation));
        }
        memory.reversals.truncate(planned.depth);
        (memory.place, memory.polarisation) = (planned.place, planned.polarisation);
        self.flux_density(&planned, h)
    }

    fn probe(&self, memory: &Memory, h: f64) -> f64 {
        self.flux_density(&self.plan(memory, h), h)
    }
}
