//! Tables, in the reader's units.

use leptos::prelude::*;
use plots::{Cell, Table};

use super::show::live;
use crate::services::preferences::units;

/// A column's numbers are in the SI unit that its title names, as in `B [T]`.
pub fn table<C: Into<Cell>>(
    caption: &str,
    header: &[&str],
    rows: impl ExactSizeIterator<Item = Vec<C>>,
) -> AnyView {
    let rows = rows.map(|row| row.into_iter().map(Into::into).collect());
    shown(Table::new(caption, header, rows), None)
}

/// With `marked`, each row begins with a record's number, and the pointer marks it.
pub fn shown(table: Table, marked: Option<RwSignal<Option<u32>>>) -> AnyView {
    live(move || {
        let (header, rows) = table.shown(units());
        let cell =
            |text: String| view! { <td class:text={text.chars().count() > 40}>{text.clone()}</td> };
        let row = |row: Vec<String>| {
            let own = row.first().and_then(|number| number.parse().ok());
            let mark =
                move |record: Option<u32>| marked.iter().for_each(|marked| marked.set(record));
            let is_marked =
                move || own.is_some() && marked.is_some_and(|marked| marked.get() == own);
            view! { <tr class:marked=is_marked on:pointerenter=move |_| mark(own) on:pointerleave=move |_| mark(None)>{row.into_iter().map(cell).collect_view()}</tr> }
        };
        let header = header
            .into_iter()
            .map(|name| view! { <th scope="col">{name}</th> })
            .collect_view();
        let caption = table.caption.clone();
        view! {
            <div class="scroll" tabindex="0" role="group" aria-label=caption.clone()>
                <table><caption>{caption.clone()}</caption><thead><tr>{header}</tr></thead><tbody>{rows.into_iter().map(row).collect_view()}</tbody></table>
            </div>
        }
        .into_any()
    })
}
