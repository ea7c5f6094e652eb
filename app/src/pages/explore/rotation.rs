//! The material under a field that turns.

use formats::scenario::Control;
use formats::task::{Request, Rotation, RotationView};
use leptos::prelude::*;
use model_core::Drive;

use super::Explore;
use crate::components::cells::{cells_figure, plane};
use crate::components::form::{fixed, select, slider};
use crate::components::plot::plot;
use crate::components::show::{digits, figures, group, hint, live, trouble, when};
use crate::plot::{Figure, Ink, Mark, arrow};
use crate::services::background::ask;
use crate::services::{Result, answered};

fn greatest(path: &[[f64; 2]]) -> f64 {
    path.iter()
        .map(|point| point[0].hypot(point[1]))
        .fold(1e-30, f64::max)
}

fn loci(view: &RotationView) -> Figure {
    let mut figure = plane(
        "x, over the peak",
        "y, over the peak",
        1.1,
        "The loci of H and B, each over its own peak",
    );
    for (name, ink, path) in [("H", Ink::H, &view.trace.h), ("B", Ink::B, &view.trace.b)] {
        let peak = greatest(path);
        figure.add(
            name,
            ink,
            Mark::Line,
            path.iter().map(|point| (point[0] / peak, point[1] / peak)),
        );
        figure.add(
            "",
            ink,
            Mark::Thin,
            arrow([0.0; 2], path[0].map(|part| part / peak), 0.08),
        );
    }
    figure
}

fn lags(view: &RotationView) -> Figure {
    let mut figure = Figure::new(
        "Phase of the drive [°]",
        "B behind H [°]",
        "The lag angle over one cycle",
    );
    figure.add(
        "",
        Ink::Model,
        Mark::Line,
        (0..)
            .map(f64::from)
            .zip(view.trace.lags().into_iter().map(f64::to_degrees)),
    );
    figure
}

pub(super) fn view(explore: Explore) -> AnyView {
    let word = explore.word("turning", "h");
    let drive = move || {
        if word.get() == "b" {
            Drive::B
        } else {
            Drive::H
        }
    };
    let controls = Memo::new(move |_| {
        let (field, flux) = explore.model().map_or((1.0, None), |file| {
            (file.model.typical_field(), file.valid_range.b_max)
        });
        let round = |value: f64| {
            formats::number::significant(value, 2)
                .parse()
                .unwrap_or(value)
        };
        let amplitude = match drive() {
            Drive::H => Control::new(
                "vector.h",
                "Long half-axis",
                "A/m",
                (round(field / 200.0), round(field)),
                round(field / 4.0),
            ),
            Drive::B => Control::new(
                "vector.b",
                "Long half-axis",
                "T",
                (0.0, round(flux.unwrap_or(1.0))),
                round(0.7 * flux.unwrap_or(1.0)),
            ),
        };
        let rest = [
            Control::new("vector.ratio", "Short axis over long", "", (0.0, 1.0), 0.7),
            Control::new("vector.angle", "Direction", "°", (0.0, 180.0), 30.0),
        ];
        [&[amplitude][..], &rest]
            .concat()
            .into_iter()
            .map(|control| Control {
                value: explore
                    .scenario
                    .with(|scenario| scenario.number(&control.key))
                    .unwrap_or(control.value),
                ..control
            })
            .collect::<Vec<_>>()
    });
    let question = move || {
        let model = explore.model().and_then(|file| {
            explore
                .scenario
                .with(|scenario| scenario.tuned_model(&file))
                .ok()
        })?;
        Some(controls.with(|all| {
            Box::new(Rotation {
                model,
                drive: drive(),
                amplitude: all[0].value,
                ratio: all[1].value,
                angle: all[2].value,
            })
        }))
    };
    let cycle = answered(question, |asked| async move {
        match asked {
            Some(asked) => ask::<RotationView>(Request::Rotation(asked))
                .await
                .map(Some),
            None => Ok(None),
        }
    });
    let cycle_now = Memo::new(move |_| cycle.get().and_then(Result::ok).flatten());
    let widest = move || {
        question().map(|asked| {
            Box::new(Rotation {
                amplitude: controls.with(|all| all[0].max),
                ..*asked
            })
        })
    };
    let losses = answered(widest, |asked| async move {
        match asked {
            Some(asked) => ask::<[Vec<(f64, f64)>; 2]>(Request::RotationLosses(asked)).await,
            None => Ok(Default::default()),
        }
    });
    let one = move |k: usize| {
        let set = move |value| {
            explore.scenario.update(|scenario| {
                scenario.set(&controls.with_untracked(|all| all[k].key.clone()), value)
            })
        };
        slider(
            Signal::derive(move || controls.with(|all| all[k].clone())),
            Callback::new(set),
        )
    };
    let drawn = move |draw: fn(&RotationView) -> Figure| {
        plot("", move || {
            cycle_now.with(|view| view.as_ref().map(draw).unwrap_or_default())
        })
    };
    let numbers = live(move || {
        let values = cycle_now.with(|view| {
            view.as_ref().map(|RotationView { trace, .. }| {
                [
                    trace.work,
                    trace.mean_lag().to_degrees(),
                    greatest(&trace.h),
                    greatest(&trace.b),
                ]
            })
        });
        let names = [
            ("Loss per turn", "J/m³"),
            ("Mean lag", "°"),
            ("Greatest |H|", "A/m"),
            ("Greatest |B|", "T"),
        ];
        figures(
            names
                .into_iter()
                .enumerate()
                .map(|(k, (name, unit))| (name, digits(values.map(|values| values[k])), unit))
                .collect(),
        )
    });
    let loss_figure = move || {
        let mut figure = Figure::new(
            "Peak B [T]",
            "Loss per cycle [J/m³]",
            "The loss against the amplitude, turning and alternating",
        );
        let [turning, alternating] = losses.get().and_then(Result::ok).unwrap_or_default();
        figure.add("This ellipse", Ink::Model, Mark::Line, turning);
        figure.add("Along its long axis", Ink::Faint, Mark::Dashed, alternating);
        figure
    };
    let cells = |view: &RotationView| {
        cells_figure(view.trace.h[0], &view.cells, 1.5 * greatest(&view.trace.h))
    };
    let has_cells =
        move || cycle_now.with(|view| view.as_ref().is_some_and(|view| !view.cells.is_empty()));
    let note = move || {
        cycle_now
            .with(|view| view.as_ref().and_then(|view| view.note.clone()))
            .unwrap_or_default()
    };
    group(
        "stack",
        [
            group(
                "fields",
                [
                    select(
                        "Turning drive",
                        fixed([("h", "Field H"), ("b", "Flux density B")]),
                        word,
                        explore.chooser("turning"),
                    ),
                    one(0),
                    one(1),
                    one(2),
                ],
            ),
            trouble(cycle),
            numbers,
            group(
                "columns",
                [
                    drawn(loci),
                    when(has_cells, move || drawn(cells)),
                    drawn(lags),
                    plot("", loss_figure),
                ],
            ),
            live(move || {
                hint(format!(
                    "This is the static part of the model, and no vector measurement has checked it. {}",
                    note()
                ))
            }),
        ],
    )
}
