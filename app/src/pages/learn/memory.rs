//! The figures of the lessons on relays, memory and networks.

use formats::number::compact;
use leptos::prelude::*;
use model_core::{HopfieldPair, Model};

use super::hand::{Hand, Path};
use super::preset;
use crate::components::form::{button, slider_for};
use crate::components::plot::plot;
use crate::components::show::{group, live, paragraph};
use plots::{Axis, Colour, Figure, Mark};

const REACH: f64 = 40.0;
/// The single relay switches at ± this, in A/m.
const THRESHOLD: f64 = 12.0;

pub(super) fn one_relay() -> AnyView {
    let hand = Hand::new(&[], REACH);
    let draw = |path: &Path| {
        let mut figure = Figure::new(
            "H [A/m]",
            Axis::from("Output").between((-1.3, 1.3)),
            "One relay, which switches up at 12 A/m and down at −12 A/m",
        );
        let last_switch = path.turns.iter().rev().find(|turn| turn.abs() > THRESHOLD);
        let corners = [
            (-REACH, -1.0),
            (THRESHOLD, -1.0),
            (THRESHOLD, 1.0),
            (REACH, 1.0),
            (-THRESHOLD, 1.0),
            (-THRESHOLD, -1.0),
        ];
        figure.add("", Colour::Model, Mark::Line, corners);
        figure.add(
            "",
            Colour::H,
            Mark::Dots,
            [(path.h(), last_switch.map_or(-1.0, |turn| turn.signum()))],
        );
        figure
    };
    group("stack", [hand.plot(draw), hand.slider()])
}

/// The relays that are up lie below and left of the staircase.
fn preisach_plane(path: &Path) -> Figure {
    let axis = |title: &str| Axis::from(title).between((-REACH, REACH));
    let mut figure = Figure {
        equal_scales: true,
        ..Figure::new(
            axis("Switches up at [A/m]"),
            axis("Switches down at [A/m]"),
            "The Preisach plane, in which a staircase parts the relays that are up from those that are down",
        )
    };
    let first = path.turns.first().map_or(0.0, |turn| turn.abs());
    let mut stairs = vec![(REACH, -REACH), (first, -first)];
    let mut corner = (first, -first);
    let mut before = 0.0;
    for &turn in &path.turns {
        corner = if turn > before {
            (turn, corner.1)
        } else {
            (corner.0, turn)
        };
        stairs.push(corner);
        before = turn;
    }
    stairs.push((path.h(), path.h()));
    figure.add(
        "Up",
        Colour::Model,
        Mark::Solid,
        stairs.iter().copied().chain([(-REACH, -REACH)]),
    );
    figure.add(
        "Down",
        Colour::Faint,
        Mark::Filled,
        stairs
            .iter()
            .copied()
            .chain([(REACH, REACH), (REACH, -REACH)]),
    );
    figure.add("", Colour::H, Mark::Dots, [(path.h(), path.h())]);
    figure
}

fn loop_and_plane(hand: Hand) -> AnyView {
    group(
        "columns",
        [
            hand.loops(&[""]),
            plot("", move || hand.path.with(preisach_plane)),
        ],
    )
}

pub(super) fn many_relays() -> AnyView {
    let hand = Hand::new(&[Model::m4t27()], REACH);
    group("stack", [loop_and_plane(hand), hand.slider()])
}

pub(super) fn wiping_out() -> AnyView {
    let hand = Hand::new(&[Model::m4t27()], REACH);
    [REACH, -REACH, 11.0].into_iter().for_each(|h| hand.go(h));
    let remembered = live(move || {
        let turns = hand.path.with(|path| {
            path.turns[..path.turns.len() - 1]
                .iter()
                .map(|turn| compact(*turn, 3))
                .collect::<Vec<_>>()
        });
        paragraph(
            "",
            format!(
                "Remembered turning points, in A/m: {}",
                if turns.is_empty() {
                    "none".into()
                } else {
                    turns.join(", ")
                }
            ),
        )
    });
    let decay = || {
        (0..22)
            .map(|k| REACH * (-0.85_f64).powi(k))
            .chain([0.0])
            .collect()
    };
    let shows = [
        button("Draw a minor loop", "", move || {
            hand.show(vec![-REACH, 11.0, -7.0, 7.0, -3.0], 0.5)
        }),
        button("Wipe it out", "", move || hand.show(vec![20.0], 0.25)),
        button("Demagnetise", "", move || hand.show(decay(), 1.5)),
    ];
    group(
        "stack",
        [
            loop_and_plane(hand),
            hand.slider(),
            group("row", shows),
            remembered,
        ],
    )
}

pub(super) fn network() -> AnyView {
    let hand = Hand::new(
        &[preset("m4t27-neural").model.clone(), Model::m4t27()],
        REACH,
    );
    [REACH, -REACH, 12.0].into_iter().for_each(|h| hand.go(h));
    group(
        "stack",
        [hand.loops(&["Network", "Its teacher"]), hand.slider()],
    )
}

pub(super) fn hopfield_pair() -> AnyView {
    let feedback = RwSignal::new(0.3);
    let smoothness = RwSignal::new(0.0);
    let figure = move || {
        let mut figure = Figure::new(
            "Input I",
            Axis::from("Mean of the two nodes").between((-1.2, 1.2)),
            "The output of two Hopfield nodes as their input rises and falls",
        );
        let pair = HopfieldPair::new(feedback.get(), smoothness.get(), 2.0);
        let mut nodes = [-1.0; 2];
        let inputs = (-200..200)
            .chain((-200..=200).rev())
            .map(|k| 0.0075 * f64::from(k));
        figure.add(
            "",
            Colour::Model,
            Mark::Filled,
            inputs.filter_map(|input| {
                Some((input, pair.as_ref().ok()?.step(&mut nodes, input).ok()?))
            }),
        );
        figure
    };
    group(
        "stack",
        [
            plot("", figure),
            group(
                "columns",
                [
                    slider_for(feedback, "Feedback k", "", (0.0, 1.0), false),
                    slider_for(smoothness, "Smooth fraction c", "", (0.0, 1.0), false),
                ],
            ),
        ],
    )
}
