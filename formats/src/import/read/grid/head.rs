//! Finds where the first table begins, below whatever a file has at its head.

use crate::import::read::header::{self, Header};
use crate::import::read::row::Row;

/// The first row that has as many numbers as most rows have.
fn first_numbers(head: &[Row]) -> Option<usize> {
    let mut counts: Vec<usize> = head
        .iter()
        .map(Row::numbers)
        .filter(|&count| count > 0)
        .collect();
    counts.sort_unstable();
    let usual = *counts.get(counts.len() / 2)?;
    let first = head
        .iter()
        .position(|row| row.numbers() >= usual && !row.is_comment())?;
    // A damaged first row is still data, and must be reported as such.
    let is_damaged = |row: &&Row| {
        row.numbers() > 0 && row.cells.len() == head[first].cells.len() && row.is_damaged()
    };
    Some(first - head[..first].iter().rev().take_while(is_damaged).count())
}

/// The first header, and the place of the first row after it.
pub(super) fn first_header(
    head: &[Row],
    first_row: Option<u32>,
) -> Option<(Option<Header>, usize)> {
    let above = |data: usize, least| header::labelled(&head[..data], &head[data], least);
    let unlabelled = |data: usize| header::unlabelled(&head[..data], &head[data]);
    if first_row.is_some() {
        let data = head
            .len()
            .checked_sub(1)
            .filter(|&last| Some(head[last].line) >= first_row)?;
        let fits = |header: &Header| header.titles.len() >= head[data].cells.len();
        return Some((
            above(data, 1).filter(fits).or_else(|| unlabelled(data)),
            data,
        ));
    }
    let is_start = |&k: &usize| {
        head[k].numbers() > 0 && !head[k - 1].written.is_empty()
            || header::may_head_a_matrix(&head[k - 1])
    };
    let starts = || (1..head.len()).filter(is_start);
    let is_matrix_next = |data: usize| {
        data + 1 < head.len()
            && above(data + 1, 2).is_some_and(|header| header.assumption.is_some())
    };
    let labelled = |least| {
        starts()
            .filter(|&data| !is_matrix_next(data))
            .find_map(|data| above(data, least))
    };
    let Some(header) = labelled(2)
        .or_else(|| {
            header::most_labelled(head)
                .filter(|header| header.titles.len() > 1 && header.rows.end < head.len())
        })
        .or_else(|| labelled(1))
    else {
        return match first_numbers(head) {
            Some(data) => Some((unlabelled(data), data)),
            None => {
                header::most_labelled(head).map(|header| (Some(header.clone()), header.rows.end))
            }
        };
    };
    Some((Some(header.clone()), header.rows.end))
}
