//! Learn: short lessons on live figures of the real models.

mod fitting;
mod friction;
mod hand;
mod inrush;
mod lessons;
mod losses;
mod memory;
mod reversals;

use std::sync::Arc;

use formats::ModelFile;
use formats::presets::Preset;
use leptos::prelude::*;
use lessons::{LESSONS, Lesson, Step};

use super::parameter;
use crate::components::form::link_button;
use crate::components::show::{Link, card, folded, group, heading, hint, keyed, links, paragraph};

fn preset(name: &str) -> Arc<ModelFile> {
    Arc::new(
        Preset::named(name)
            .and_then(Preset::load_basic)
            .expect("the lessons name basic presets, which are tested to load"),
    )
}

fn address(lesson: &Lesson) -> String {
    format!("/learn?lesson={}", lesson.key)
}

fn step(step: &Step) -> AnyView {
    let prediction =
        view! { <p class="notice"><strong>"Predict, then try. "</strong>{step.prediction}</p> }
            .into_any();
    card(
        step.title,
        [
            paragraph("", step.idea),
            prediction,
            (step.figure)(),
            folded(
                "The answer",
                Signal::stored(false),
                [paragraph("", step.answer)],
            ),
        ],
    )
}

fn lesson(index: usize) -> AnyView {
    let lesson = &LESSONS[index];
    let next = LESSONS
        .get(index + 1)
        .map(|next| link_button(&format!("Next: {}", next.title), "", address(next)));
    let ways = [link_button(
        "Go on in Explore",
        "primary",
        format!("/?{}", lesson.explore),
    )]
    .into_iter()
    .chain(next)
    .chain([link_button("All lessons", "", "/learn".into())]);
    let end = [
        card(
            "The equation",
            [
                paragraph("equation", lesson.equation),
                paragraph("", lesson.meaning),
            ],
        ),
        group("row", ways),
    ];
    window().scroll_to_with_x_and_y(0.0, 0.0);
    group(
        "lesson",
        [
            hint(format!("Lesson {} of {}", index + 1, LESSONS.len())),
            heading(lesson.title, ""),
        ]
        .into_iter()
        .chain(lesson.steps.iter().map(step))
        .chain(end),
    )
}

fn contents() -> AnyView {
    let item = |(lesson, number): (&Lesson, u8)| Link {
        href: address(lesson),
        name: format!("{number}. {}", lesson.title),
        detail: lesson.steps[0].prediction.into(),
        is_open: false,
    };
    let introduction = paragraph(
        "",
        "Nine short lessons on why iron remembers. Each figure runs a real model in your browser.",
    );
    group(
        "lesson",
        [
            heading("Learn", ""),
            introduction,
            group("card", [links(LESSONS.iter().zip(1..).map(item))]),
        ],
    )
}

#[component]
pub fn LearnPage() -> impl IntoView {
    let key = parameter("lesson");
    keyed(
        move || key.get(),
        |key| {
            LESSONS
                .iter()
                .position(|lesson| lesson.key == key)
                .map_or_else(contents, lesson)
        },
    )
}
