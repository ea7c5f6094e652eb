//! The figure of the lesson on identification.

use formats::api::Snapshot;
use formats::number::percent;
use leptos::prelude::*;
use model_core::identify::Settings;
use model_core::{Drive, Record};
use worker::datasets::EXAMPLE;
use worker::fit::{Compare, FinishFit, StartFit, StepFit};

use crate::components::form::button;
use crate::components::plot::plot;
use crate::components::show::{Reading, failure, figures, group, hint, live};
use crate::pages::identify::cost_figure;
use crate::services::background::ask;
use crate::services::browser::sleep;
use crate::services::{Result, answered, attempt, datasets};
use plots::{Colour, Figure, Mark};

/// The first genetic algorithm and most of its pattern search are shown one iteration at a time.
const WATCHED_STEPS: u32 = 60;

/// The mean NRMSE of B on the fitted and on the other loops, and the model's answer to each loop.
type Verdict = ([Option<f64>; 2], Vec<Record>);

async fn fit(
    loops: Vec<u32>,
    snapshot: RwSignal<Snapshot>,
    is_wanted: impl Fn() -> bool,
) -> Result<Option<Verdict>> {
    let mut settings = Settings::new(model_core::Kind::PREISACH.name);
    settings.loops = Some(loops.clone());
    ask(StartFit {
        dataset: EXAMPLE.into(),
        name: String::new(),
        settings,
    })
    .await?;
    for step in 0.. {
        let now: Snapshot = ask(if step < WATCHED_STEPS {
            StepFit::ONCE
        } else {
            StepFit::SLICE
        })
        .await?;
        if !is_wanted() {
            return Ok(None);
        }
        snapshot.try_set(now.clone());
        if now.progress.stop.is_some() {
            break;
        }
        // Slow enough to watch.
        sleep(100).await;
        if !is_wanted() {
            return Ok(None);
        }
    }
    let file = ask(FinishFit).await?;
    let pairs: Vec<[Record; 2]> = ask(Compare {
        dataset: EXAMPLE.into(),
        file,
        drive: Some(Drive::H),
    })
    .await?;
    let mean_error = |is_fitted: bool| {
        let trace = |record: &Record| {
            let mut trace = model_core::Trace::default();
            (trace.h, trace.b) = (record.h.clone(), record.b.clone());
            trace
        };
        let chosen = pairs
            .iter()
            .filter(|pair| loops.contains(&pair[0].number) == is_fitted);
        let errors: Vec<f64> = chosen
            .filter_map(|[given, found]| {
                model_core::analysis::Indicators::of(&trace(found), &trace(given), Drive::H)
                    .ok()?
                    .nrmse
            })
            .collect();
        (!errors.is_empty()).then(|| errors.iter().sum::<f64>() / errors.len() as f64)
    };
    Ok(Some((
        [true, false].map(mean_error),
        pairs.iter().map(|pair| pair[1].clone()).collect(),
    )))
}

pub(super) fn figure() -> AnyView {
    let example = answered(|| (), |()| datasets::open(EXAMPLE.into()));
    let snapshot = RwSignal::new(Snapshot::default());
    let verdict = RwSignal::new(None::<Verdict>);
    let chosen = RwSignal::new(Vec::new());
    let problem = RwSignal::new(None);
    let starts = StoredValue::new(0);
    let start = move |loops: &[u32]| {
        starts.update_value(|starts| *starts += 1);
        chosen.set(loops.to_vec());
        verdict.set(None);
        let own = starts.try_get_value();
        attempt(problem, async move {
            let found = fit(chosen.get_untracked(), snapshot, move || {
                starts.try_get_value() == own
            })
            .await?;
            found
                .into_iter()
                .for_each(|found| _ = verdict.try_set(Some(found)));
            Ok(())
        });
    };
    let loops = move || {
        let mut figure = Figure::of_loops(None, "Eight synthetic loops, and the best model so far");
        figure.x.range = Some((-45.0, 45.0));
        let records = example
            .get()
            .and_then(Result::ok)
            .map(|opened| opened.preview.records.clone())
            .unwrap_or_default();
        let (fitted, rest): (Vec<_>, Vec<_>) = records
            .iter()
            .partition(|record| chosen.with(|chosen| chosen.contains(&record.number)));
        figure.add_records("Held out", Colour::Faint, Mark::Dashed, rest);
        figure.add_records("Fitted", Colour::Measured, Mark::Thin, fitted);
        match verdict.get() {
            Some((_, answers)) => figure.add_records("Model", Colour::Model, Mark::Line, &answers),
            None => snapshot.with(|snapshot| {
                snapshot.preview.iter().for_each(|trace| {
                    figure.add_curve("Model", Colour::Model, Mark::Line, &trace.h, &trace.b)
                })
            }),
        }
        figure
    };
    let status = live(move || match verdict.get() {
        Some(([fitted, held_out], _)) => figures(vec![
            Reading::text("Error on held-out loops", percent(held_out), ""),
            Reading::text("Error on fitted loops", percent(fitted), ""),
        ]),
        None => hint(snapshot.with(|snapshot| snapshot.progress.stage.clone())),
    });
    let is_ready = move || example.with(|example| matches!(example, Some(Ok(_))));
    let buttons = crate::components::show::when(is_ready, move || {
        group(
            "row",
            [
                button("Fit the smallest loop", "primary", move || start(&[1])),
                button("Fit three loops", "", move || start(&[2, 5, 8])),
            ],
        )
    });
    group(
        "stack",
        [
            buttons,
            failure(problem),
            group(
                "columns",
                [
                    plot("", loops),
                    plot("", move || snapshot.with(cost_figure)),
                ],
            ),
            status,
        ],
    )
}
