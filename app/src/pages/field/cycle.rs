//! The steady cycle under sines in the windings: played, with the locus and the loop of one cell.

use std::sync::Arc;

use leptos::prelude::*;
use leptos::task::spawn_local;
use model_core::field::Scene;
use plots::results::loss::time_axis;
use plots::{Axis, Colour, Figure, Mark};
use worker::field_cycle::{
    AdvanceCycle, CellPath, CycleView, FinishCycle, ROWS_PER_PICTURE, StartCycle,
};
use workflows::field_cycle::Sines;

use super::picture;
use crate::components::form::{fixed, select, slider, tick_for};
use crate::components::plot::{Plot, Pointer, plot};
use crate::components::show::{Reading, card, figures, group, hint, live, trouble, warnings, when};
use crate::controls::Control;
use crate::services::background::ask;
use crate::services::browser::next_frame;
use crate::services::{Result, answered};

/// How long a period takes on the screen.
const PLAY_MILLISECONDS: f64 = 4000.0;

struct Solution {
    scene: Scene,
    view: CycleView,
}

/// H and B at each row.
type Path = Vec<[[f64; 2]; 2]>;

#[derive(Clone, Copy)]
struct Player {
    /// Absent while it is being solved.
    solution: Signal<Option<Arc<Solution>>>,
    /// The fraction of the period that is shown.
    phase: RwSignal<f64>,
    picture: Memo<usize>,
    cell: Memo<usize>,
}

pub(super) fn usual_sines(scene: &Scene) -> Sines {
    // With resistances, as in TEAM problem 32, the scene is meant for voltage sources.
    let resistance = scene.resistances.first().filter(|ohms| **ohms > 0.0);
    Sines {
        is_voltage: resistance.is_some(),
        amplitude: resistance.map_or(scene.current, |ohms| {
            workflows::scenario::rounded(1.25 * scene.current * ohms)
        }),
        frequency: 10.0,
        phase: 90.0,
    }
}

pub(super) fn controls(scene: RwSignal<Scene>, sines: RwSignal<Sines>) -> AnyView {
    let of_sines = move |describe: fn(&Sines) -> Control, place: fn(&mut Sines) -> &mut f64| {
        slider(
            Signal::derive(move || sines.with(describe)),
            Callback::new(move |value| sines.update(|sines| *place(sines) = value)),
        )
    };
    let amplitude = |sines: &Sines| {
        let unit = if sines.is_voltage { "V" } else { "A" };
        Control::new("", "Amplitude", unit, (0.01, 100.0), sines.amplitude)
    };
    let frequency =
        |sines: &Sines| Control::new("", "Frequency", "Hz", (1.0, 2000.0), sines.frequency);
    let phase =
        |sines: &Sines| Control::new("", "Phase between windings", "°", (0.0, 180.0), sines.phase);
    let resistance = Signal::derive(move || {
        let ohms = scene.with(|scene| scene.resistances.first().copied());
        Control::new("", "Resistance", "Ω", (0.0, 50.0), ohms.unwrap_or(0.0))
    });
    let set_resistance =
        move |ohms| scene.update(|scene| scene.resistances = vec![ohms; scene.winding_count()]);
    let source = Signal::derive(move || {
        if sines.get().is_voltage {
            "voltage"
        } else {
            "current"
        }
        .to_string()
    });
    let choose =
        Callback::new(move |key: String| sines.update(|sines| sines.is_voltage = key == "voltage"));
    group(
        "stack",
        [
            select(
                "Source",
                fixed([("current", "Current"), ("voltage", "Voltage")]),
                source,
                choose,
            ),
            of_sines(amplitude, |sines| &mut sines.amplitude),
            of_sines(frequency, |sines| &mut sines.frequency),
            when(
                move || scene.with(|scene| scene.winding_count() > 1),
                move || of_sines(phase, |sines| &mut sines.phase),
            ),
            slider(resistance, Callback::new(set_resistance)),
            super::editor::scene_slider(
                scene,
                ("Depth", "mm"),
                || (1.0, 1000.0),
                1e3,
                |scene| Some(&mut scene.depth),
            ),
        ],
    )
}

fn numbers(view: Option<&CycleView>) -> AnyView {
    let watts = |energy: fn(&CycleView) -> f64| view.map(|view| energy(view) / view.period);
    figures(vec![
        Reading::of("Core loss", watts(|view| view.loss.total()), "W"),
        Reading::of(
            "Of that, dynamic loss",
            watts(|view| view.loss.eddy + view.loss.excess),
            "W",
        ),
        Reading::of("Supplied to the field", watts(|view| view.supplied), "W"),
        Reading::of("Greatest |B|", view.map(|view| view.b_max), "T"),
    ])
}

impl Player {
    fn row(self) -> usize {
        ROWS_PER_PICTURE * self.picture.get()
    }

    fn device(self, solution: &Solution, shows_loss: bool) -> Figure {
        let Solution { scene, view } = solution;
        let now = &view.pictures[self.picture.get().min(view.pictures.len() - 1)];
        let shapes = view.cells.iter().copied();
        let mut figure = if shows_loss {
            let cells = shapes.zip(view.losses.iter().copied());
            picture::coloured(scene, "Core loss per cycle [J/m³]", cells, None)
        } else {
            let cells = shapes.zip(now.sizes.iter().map(|&size| f64::from(size)));
            picture::coloured(scene, "|B| [T]", cells, Some(view.b_max))
        };
        picture::add_flux_lines(&mut figure, scene, &now.flux_lines);
        let watched = view
            .cells
            .get(self.cell.get())
            .into_iter()
            .flat_map(picture::outline);
        figure.add("This cell", Colour::Wine, Mark::Line, watched);
        figure
    }

    /// A closed curve, with a dot at the instant that is shown.
    fn add_path(self, figure: &mut Figure, name: &str, colour: Colour, points: Vec<(f64, f64)>) {
        figure.add(
            name,
            colour,
            Mark::Line,
            points.iter().chain(points.first()).copied(),
        );
        figure.add("", colour, Mark::Dots, points.get(self.row()).copied());
    }

    fn locus(self, path: &Path) -> Figure {
        let peak = path
            .iter()
            .map(|[_, b]| picture::size(*b))
            .fold(1e-9, f64::max);
        let axis = |title: &str| Axis::from(title).between((-1.1 * peak, 1.1 * peak));
        let mut figure = Figure::new(
            axis("Bx [T]"),
            axis("By [T]"),
            "The locus of B in this cell",
        );
        figure.equal_scales = true;
        self.add_path(
            &mut figure,
            "",
            Colour::B,
            path.iter().map(|[_, b]| (b[0], b[1])).collect(),
        );
        figure
    }

    fn loops(self, path: &Path) -> Figure {
        let mut figure = Figure::of_loops(None, "The loops of this cell, along x and along y");
        for (axis, name) in ["Along x", "Along y"].into_iter().enumerate() {
            let points = path.iter().map(|[h, b]| (h[axis], b[axis])).collect();
            self.add_path(&mut figure, name, Colour::nth(axis), points);
        }
        figure
    }

    /// What the sources leave free: the currents, or else the voltages.
    fn windings(self, is_voltage: bool) -> Figure {
        let Some(solution) = self.solution.get() else {
            return Figure::default();
        };
        let rows = &solution.view.rows;
        let (factor, time) = time_axis(solution.view.period);
        let title = if is_voltage {
            "Current [A]"
        } else {
            "Voltage [V]"
        };
        let mut figure = Figure::new(time, title, format!("{title} of each winding against time"));
        for k in 0..rows[0].currents.len() {
            let points = rows.iter().map(|row| {
                let values = if is_voltage {
                    &row.currents
                } else {
                    &row.voltages
                };
                (factor * row.time, values[k])
            });
            figure.add(
                &format!("Winding {}", k + 1),
                Colour::nth(k + 2),
                Mark::Line,
                points,
            );
        }
        figure.add_rule(factor * rows[self.row().min(rows.len() - 1)].time);
        figure
    }

    fn play_button(self) -> AnyView {
        let presses = RwSignal::new(0_u32);
        let play = move |_| {
            presses.update(|count| *count += 1);
            let own = presses.try_get_untracked().filter(|count| count % 2 == 1);
            spawn_local(async move {
                let mut before = next_frame().await;
                while own.is_some() && presses.try_get_untracked() == own {
                    let now = next_frame().await;
                    self.phase.try_update(|phase| {
                        *phase = (*phase + (now - before) / PLAY_MILLISECONDS).fract()
                    });
                    before = now;
                }
            });
        };
        let label = move || {
            if presses.get() % 2 == 1 {
                "Stop"
            } else {
                "Play"
            }
        };
        view! { <button type="button" class="primary" on:click=play>{label}</button> }.into_any()
    }
}

/// Gives `None` if the question has changed meanwhile.
async fn solved(
    asked: StartCycle,
    is_wanted: impl Fn(&StartCycle) -> bool,
    periods: RwSignal<Option<f64>>,
) -> Result<Option<Arc<Solution>>> {
    periods.try_set(Some(0.0));
    ask(asked.clone()).await?;
    while let Some(done) = ask(AdvanceCycle).await? {
        if !is_wanted(&asked) {
            return Ok(None);
        }
        periods.try_set(Some(done));
    }
    let view = ask(FinishCycle).await?;
    Ok(Some(Arc::new(Solution {
        scene: asked.scene,
        view,
    })))
}

fn nearest_cell(view: &CycleView, [x, y]: [f64; 2]) -> usize {
    let distance = |k: &usize| {
        let (shape, [centre_x, centre_y]) = (view.cells[*k], view.cells[*k].at(0.5, 0.5));
        if shape.contains([x, y]) {
            0.0
        } else {
            (x - centre_x).hypot(y - centre_y)
        }
    };
    (0..view.cells.len())
        .min_by(|a, b| distance(a).total_cmp(&distance(b)))
        .unwrap_or(0)
}

/// The picture with its figures, and the cards that go below it.
pub(super) fn results(
    scene: RwSignal<Scene>,
    sines: RwSignal<Sines>,
    shown: StoredValue<Option<Plot>>,
) -> [AnyView; 2] {
    let periods = RwSignal::new(None);
    // It goes with this view, so that a cycle which nobody looks at is dropped.
    let question = Memo::new(move |_| StartCycle {
        scene: scene.get(),
        sines: sines.get(),
    });
    let answer = answered(
        move || question.get(),
        move |asked| async move {
            let is_wanted =
                |asked: &StartCycle| question.try_with_untracked(|now| now == asked) == Some(true);
            let solution = solved(asked, is_wanted, periods).await;
            periods.try_set(None);
            solution
        },
    );
    let is_busy = Memo::new(move |_| periods.get().is_some());
    let solution = Signal::derive(move || {
        answer
            .get()
            .and_then(Result::ok)
            .flatten()
            .filter(|_| !is_busy.get())
    });
    let of_view = move |read: &dyn Fn(&CycleView) -> usize| {
        solution.get().map_or(0, |solution| read(&solution.view))
    };
    let phase = RwSignal::new(0.25);
    let point = RwSignal::new([0.0; 2]);
    let player = Player {
        solution,
        phase,
        picture: Memo::new(move |_| {
            of_view(&|view| (phase.get() * view.pictures.len() as f64) as usize)
        }),
        cell: Memo::new(move |_| of_view(&|view| nearest_cell(view, point.get()))),
    };
    let path = answered(
        move || (!is_busy.get()).then(|| player.cell.get()),
        |cell| async move {
            match cell {
                Some(cell) => ask(CellPath(cell)).await,
                None => Ok(Vec::new()),
            }
        },
    );
    let of_path = move |draw: fn(Player, &Path) -> Figure| {
        plot("", move || {
            let known = path
                .get()
                .and_then(Result::ok)
                .filter(|_| solution.get().is_some());
            draw(player, &known.unwrap_or_default())
        })
    };
    let shows_loss = RwSignal::new(false);
    let follow = Callback::new(move |pointer: Pointer| {
        if let Some(((x, y), _)) = pointer {
            point.set([1e-3 * x, 1e-3 * y]);
        }
    });
    let device = Plot::new(move || match solution.get() {
        Some(solution) => player.device(&solution, shows_loss.get()),
        None => scene.with(picture::geometry),
    })
    .pointed(follow);
    shown.set_value(Some(device));
    let instant = Signal::derive(move || {
        Control::new(
            "",
            "Instant",
            "°",
            (0.0, 359.0),
            (360.0 * phase.get()).round(),
        )
    });
    let place = move |axis: usize, name: &'static str| {
        let control = Signal::derive(move || {
            let frame = scene.with(worker::field::frame);
            let [low, high] = [frame.x, frame.y][axis].map(|edge| (1e3 * edge).round());
            Control::new(
                "",
                name,
                "mm",
                (low, high),
                (1e4 * point.get()[axis]).round() / 10.0,
            )
        });
        slider(
            control,
            Callback::new(move |value: f64| point.update(|point| point[axis] = 1e-3 * value)),
        )
    };
    let status = move || match (periods.get(), solution.get()) {
        (Some(done), _) => {
            format!("Solving… {done:.1} periods so far; a steady cycle takes three or more.")
        }
        (_, Some(solution)) if solution.view.loss.total() == 0.0 => {
            "This material has no loss. Choose a steel under Material to see its loops.".into()
        }
        (_, solution) => solution
            .map(|solution| solution.view.notes.join(" "))
            .unwrap_or_default(),
    };
    let picture = [
        trouble(answer),
        live(move || numbers(solution.get().as_ref().map(|solution| &solution.view))),
        device.view("tall"),
        group(
            "row",
            [
                player.play_button(),
                tick_for("Colour by core loss", shows_loss),
            ],
        ),
        slider(
            instant,
            Callback::new(move |degrees: f64| phase.set((degrees / 360.0).rem_euclid(1.0))),
        ),
        live(move || hint(status())),
        live(move || {
            warnings(
                &solution
                    .get()
                    .map(|solution| solution.view.warnings.clone())
                    .unwrap_or_default(),
            )
        }),
    ];
    let below = [
        card(
            "The cell under the pointer",
            [
                group("columns", [of_path(Player::locus), of_path(Player::loops)]),
                group("columns", [place(0, "Cell at x"), place(1, "Cell at y")]),
            ],
        ),
        card(
            "Windings",
            [plot("short", move || {
                player.windings(sines.get().is_voltage)
            })],
        ),
    ];
    [group("card", picture), group("stack", below)]
}
