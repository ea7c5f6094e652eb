//! The material under a rotating field.

use leptos::prelude::*;
use model_core::{Drive, Kind, Model, VectorTrace, Warning};
use worker::explore::{Rotate, RotatingLoss};
use workflows::rotation::{Ellipse, RotatingCycle, RotatingLosses};
use workflows::scenario::rounded;

use super::Explore;
use crate::components::cells::{cells_figure, plane};
use crate::components::form::{fixed, select, slider, tick};
use crate::components::plot::plot;
use crate::components::show::{Reading, figures, group, hint, live, trouble, warnings, when};
use crate::controls::Control;
use crate::services::background::ask;
use crate::services::{Result, answered};
use plots::{Colour, Figure, Mark, arrow};

fn greatest(path: &[[f64; 2]]) -> f64 {
    path.iter()
        .map(|point| point[0].hypot(point[1]))
        .fold(1e-30, f64::max)
}

fn loci(view: &RotatingCycle) -> Figure {
    let mut figure = plane(
        "x, over the peak",
        "y, over the peak",
        1.1,
        "The loci of H and B, each over its own peak",
    );
    for (name, colour, path) in [
        ("H", Colour::H, &view.trace.h),
        ("B", Colour::B, &view.trace.b),
    ] {
        let peak = greatest(path);
        figure.add(
            name,
            colour,
            Mark::Line,
            path.iter().map(|point| (point[0] / peak, point[1] / peak)),
        );
        figure.add(
            "",
            colour,
            Mark::Thin,
            arrow([0.0; 2], path[0].map(|part| part / peak), 0.08),
        );
    }
    figure
}

fn lags(view: &RotatingCycle) -> Figure {
    let mut figure = Figure::new(
        "Phase of the drive [°]",
        "B behind H [°]",
        "The lag angle over one cycle",
    );
    figure.add(
        "",
        Colour::Model,
        Mark::Line,
        (0..)
            .map(f64::from)
            .zip(view.trace.lags().into_iter().map(f64::to_degrees)),
    );
    figure
}

fn friction_cells(view: &RotatingCycle) -> Figure {
    cells_figure(view.trace.h[0], &view.cells, 1.5 * greatest(&view.trace.h))
}

fn loss_figure(losses: RotatingLosses) -> Figure {
    let mut figure = Figure::new(
        "Peak B [T]",
        "Hysteresis loss per cycle [J/m³]",
        "The loss against the amplitude, rotating and alternating",
    );
    figure.add("This ellipse", Colour::Model, Mark::Line, losses.elliptical);
    figure.add(
        "Along its long axis",
        Colour::Faint,
        Mark::Dashed,
        losses.alternating,
    );
    figure
}

fn numbers(cycle: Option<&RotatingCycle>) -> AnyView {
    let of = |figure: fn(&VectorTrace) -> f64| cycle.map(|cycle| figure(&cycle.trace));
    figures(vec![
        Reading::of("Hysteresis loss per turn", of(|trace| trace.work), "J/m³"),
        Reading::of("Mean lag", of(|trace| trace.mean_lag().to_degrees()), "°"),
        Reading::of("Greatest |H|", of(|trace| greatest(&trace.h)), "A/m"),
        Reading::of("Greatest |B|", of(|trace| greatest(&trace.b)), "T"),
    ])
}

/// The amplitude, the ratio of the axes and the direction.
fn controls(explore: Explore, drive: Drive) -> [Control; 3] {
    let (field, flux) = explore.model().map_or((1.0, None), |file| {
        (file.model.typical_field(), file.valid_range.b_max)
    });
    let amplitude = match drive {
        Drive::H => Control::new(
            "vector.h",
            "Long half-axis",
            "A/m",
            (rounded(field / 200.0), rounded(field)),
            rounded(field / 4.0),
        ),
        Drive::B => Control::new(
            "vector.b",
            "Long half-axis",
            "T",
            (0.0, rounded(flux.unwrap_or(1.0))),
            rounded(0.7 * flux.unwrap_or(1.0)),
        ),
    };
    [
        amplitude,
        Control::new("vector.ratio", "Short axis over long", "", (0.0, 1.0), 0.7),
        Control::new("vector.angle", "Direction", "°", (0.0, 180.0), 30.0),
    ]
    .map(|control| {
        explore
            .scenario
            .with(|scenario| control.in_scenario(scenario))
    })
}

const FALLING: &str = "vector.falling";

fn has_falling_loss(explore: Explore) -> bool {
    (explore.scenario).with(|scenario| scenario.number(FALLING) == Some(1.0))
}

/// Whether it is energy-based, or is replaced by such a model.
fn can_fall(model: &Model) -> bool {
    model.kind() == Kind::ENERGY_BASED || !model.kind().is_vector
}

fn falling_tick(explore: Explore) -> AnyView {
    let set = move |is_on: bool| {
        (explore.scenario).update(|scenario| scenario.set(FALLING, f64::from(is_on)))
    };
    let ticked = Signal::derive(move || has_falling_loss(explore));
    when(
        move || explore.model().is_some_and(|file| can_fall(&file.model)),
        move || {
            tick(
                "The loss falls in saturation, as in real steel",
                ticked,
                Callback::new(set),
            )
        },
    )
}

fn question(
    explore: Explore,
    drive: Drive,
    [amplitude, ratio, angle]: [f64; 3],
) -> Option<(Model, Ellipse)> {
    let file = explore.model()?;
    let model = explore
        .scenario
        .with(|scenario| Some(scenario.tuned(&file).ok()?.model.clone()))?;
    Some((
        model,
        Ellipse {
            drive,
            amplitude,
            ratio,
            angle,
            has_falling_loss: has_falling_loss(explore) && can_fall(&file.model),
        },
    ))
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
    let controls = Memo::new(move |_| controls(explore, drive()));
    let present = move || {
        question(
            explore,
            drive(),
            controls.get().map(|control| control.value),
        )
    };
    let cycle = answered(present, |asked| async move {
        match asked {
            Some((model, ellipse)) => ask(Rotate(model, ellipse)).await.map(Some),
            None => Ok(None),
        }
    });
    let cycle_now = Memo::new(move |_| cycle.get().and_then(Result::ok).flatten());
    let widest = move || {
        let [amplitude, ratio, angle] = controls.get();
        question(explore, drive(), [amplitude.max, ratio.value, angle.value])
    };
    let losses = answered(widest, |asked| async move {
        match asked {
            Some((model, ellipse)) => ask(RotatingLoss(model, ellipse)).await,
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
    let drawn = move |draw: fn(&RotatingCycle) -> Figure| {
        plot("", move || {
            cycle_now.with(|view| view.as_ref().map(draw).unwrap_or_default())
        })
    };
    let has_cells =
        move || cycle_now.with(|view| view.as_ref().is_some_and(|view| !view.cells.is_empty()));
    // The line below the plots says that no rotating field was measured.
    let beyond_range = move || {
        let all =
            cycle_now.with(|cycle| Some(cycle.as_ref()?.warnings(&*explore.model()?, drive())));
        all.into_iter()
            .flatten()
            .filter(|warning| *warning != Warning::RotatingField)
            .collect::<Vec<_>>()
    };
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
                        "Rotating drive",
                        fixed([("h", "Field H"), ("b", "Flux density B")]),
                        word,
                        explore.chooser("turning"),
                    ),
                    one(0),
                    one(1),
                    one(2),
                ],
            ),
            falling_tick(explore),
            trouble(cycle),
            live(move || cycle_now.with(|cycle| numbers(cycle.as_ref()))),
            live(move || warnings(&beyond_range())),
            group(
                "columns",
                [
                    drawn(loci),
                    when(has_cells, move || drawn(friction_cells)),
                    drawn(lags),
                    plot("", move || {
                        loss_figure(losses.get().and_then(Result::ok).unwrap_or_default())
                    }),
                ],
            ),
            live(move || {
                hint(format!(
                    "This is the static part of the model, and no vector measurement has checked it, so it has no interval. {}",
                    note()
                ))
            }),
        ],
    )
}
