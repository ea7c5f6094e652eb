//! A wound core as it is switched on: inrush, flux walking, and a choke that saturates.

use std::sync::Arc;

use formats::ModelFile;
use formats::wave::Quantity;
use leptos::prelude::*;
use model_core::CircuitTrace;
use plots::results::loss::time_axis;
use plots::{Colour, Figure, Mark};
use worker::explore::SwitchOn;
use workflows::scenario::{Scenario, rounded};

use super::Explore;
use crate::components::form::{button, slider};
use crate::components::plot::plot;
use crate::components::show::{Reading, figures, group, hint, keyed, live, trouble, warnings};
use crate::controls::Control;
use crate::services::background::ask;
use crate::services::{Result, answered};

type Run = Memo<Option<Arc<CircuitTrace>>>;

fn controls(scenario: &Scenario, file: &ModelFile) -> Vec<Control> {
    let mut by_flux = scenario.clone();
    by_flux.change_drive(Quantity::B);
    let flux = rounded(0.5 * by_flux.full_scale(file));
    let volts = rounded(0.05 * scenario.full_scale(file));
    let described = |(key, usual): (&str, f64)| {
        let (name, unit, range) = match key {
            "circuit.angle" => ("Switching angle", "°", (0.0, 360.0)),
            "circuit.remanence" => ("Remanent flux density", "T", (-flux, flux)),
            "circuit.resistance" => ("Resistance", "Ω", (usual / 100.0, 100.0 * usual)),
            "circuit.leakage" => ("Leakage inductance", "H", (usual / 100.0, 100.0 * usual)),
            "circuit.offset" => ("DC offset", "V", (-volts, volts)),
            _ => ("Periods", "", (1.0, 40.0)),
        };
        let control = Control {
            whole: key == "circuit.periods",
            ..Control::new(key, name, unit, range, usual)
        };
        control.in_scenario(scenario)
    };
    scenario.circuit_defaults(file).map(described).into()
}

fn against_time(
    run: Run,
    title: &'static str,
    colour: Colour,
    values: fn(&CircuitTrace) -> &[f64],
) -> AnyView {
    plot("short", move || {
        let run = run.get().unwrap_or_default();
        let (factor, time) = time_axis(run.times.last().copied().unwrap_or(1.0));
        let mut figure = Figure::new(
            time,
            title,
            format!("{title} against time, from the closing of the switch"),
        );
        let times = run.times.iter().map(|time| factor * time);
        figure.add(
            "",
            colour,
            Mark::Line,
            times.zip(values(&run).iter().copied()),
        );
        figure
    })
}

fn numbers(run: Option<&CircuitTrace>) -> AnyView {
    let peaks = run.map_or(&[][..], |run| &run.peak_currents);
    let flux = run.and_then(|run| run.material.b.iter().map(|b| b.abs()).reduce(f64::max));
    figures(vec![
        Reading::of("Peak current", peaks.iter().copied().reduce(f64::max), "A"),
        Reading::of("In the last period", peaks.last().copied(), "A"),
        Reading::of("Peak |B|", flux, "T"),
    ])
}

/// The run of a scenario with its figures and plots, and the sliders of the keys that `is_offered`.
pub(in crate::pages) fn panel(
    file: Signal<Option<Arc<ModelFile>>>,
    scenario: RwSignal<Scenario>,
    is_offered: impl Fn(&str) -> bool,
) -> (Run, AnyView) {
    let answer = answered(
        move || Some((file.get()?, scenario.get())),
        |asked| async move {
            let Some((file, scenario)) = asked else {
                return Ok(None);
            };
            let file = ModelFile::clone(&file);
            Ok(Some(Arc::new(ask(SwitchOn { file, scenario }).await?)))
        },
    );
    let run = Memo::new(move |_| answer.get().and_then(Result::ok).flatten());
    let all = Memo::new(move |_| {
        let described = file
            .get()
            .map(|file| scenario.with(|scenario| controls(scenario, &file)));
        described.unwrap_or_default()
    });
    let one = move |first: Control| {
        let key = first.key.clone();
        let now = move || {
            all.get()
                .into_iter()
                .find(|control| control.key == first.key)
                .unwrap_or(first.clone())
        };
        let set = move |value| scenario.update(|scenario| scenario.set(&key, value));
        slider(Signal::derive(now), Callback::new(set))
    };
    let offered = all
        .get_untracked()
        .into_iter()
        .filter(|control| is_offered(&control.key));
    let parts = [
        group("fields", offered.map(one)),
        trouble(answer),
        live(move || numbers(run.get().as_deref())),
        against_time(run, "I [A]", Colour::H, |run| &run.currents),
        against_time(run, "B [T]", Colour::B, |run| &run.material.b),
    ];
    (run, group("stack", parts))
}

pub(super) fn view(explore: Explore) -> AnyView {
    let scenario = explore.scenario;
    let is_by_voltage = move || {
        let file = explore.model()?;
        Some(scenario.with(|scenario| scenario.quantity(&file) == Quantity::Voltage))
    };
    keyed(is_by_voltage, move |is_by_voltage| match is_by_voltage {
        Some(true) => {
            let (run, panel) = panel(Signal::derive(move || explore.model()), scenario, |_| true);
            let reasons = live(move || warnings(&run.get().unwrap_or_default().warnings));
            let note = hint(
                "The angle counts from where the voltage rises through zero. Give the core an air gap to make it a choke.",
            );
            group("stack", [panel, note, reasons])
        }
        Some(false) => {
            let change =
                move || scenario.update(|scenario| scenario.change_drive(Quantity::Voltage));
            let note = hint(
                "This view switches a winding on to a voltage, through a resistance and a leakage inductance.",
            );
            group(
                "stack",
                [
                    note,
                    group("row", [button("Drive by voltage", "primary", change)]),
                ],
            )
        }
        None => hint("Loading…"),
    })
}
