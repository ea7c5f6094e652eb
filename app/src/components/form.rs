//! Inputs, each with its label.

use crate::controls::Control;
use formats::number::{compact, significant};
use leptos::prelude::*;
use wasm_bindgen::JsCast;

use crate::services::browser::listed;

const SLIDER_STEPS: f64 = 400.0;

pub fn button(label: &str, class: &'static str, action: impl Fn() + 'static) -> AnyView {
    let action: Box<dyn Fn()> = Box::new(action);
    view! { <button type="button" class=class on:click=move |_| action()>{label.to_string()}</button> }.into_any()
}

pub fn link_button(label: &str, class: &'static str, href: String) -> AnyView {
    view! { <a class=format!("button {class}") href=href>{label.to_string()}</a> }.into_any()
}

/// Buttons of which one is pressed.
pub fn switch(
    options: &[(&'static str, &'static str)],
    chosen: Signal<String>,
    choose: Callback<String>,
) -> AnyView {
    let one = |&(key, label): &(&'static str, &'static str)| {
        view! { <button type="button" aria-pressed=move || (chosen.get() == key).to_string() on:click=move |_| choose.run(key.into())>{label}</button> }
    };
    view! { <div class="row">{options.iter().map(one).collect_view()}</div> }.into_any()
}

/// A slider that acts as it is dragged, with a number box for exact values.
pub fn slider(control: Signal<Control>, change: Callback<f64>) -> AnyView {
    let label = move || control.with(Control::label);
    let drag = move |event| {
        let control = control.get_untracked();
        let fraction = event_target_value(&event).parse::<f64>().unwrap_or(0.0);
        let value = control.at(fraction / steps(&control));
        let steps = steps(&control);
        // Round to what the slider can tell apart.
        let unit = if control.logarithmic || control.whole {
            0.0
        } else {
            10.0_f64.powf(((control.max - control.min) / steps).log10().floor())
        };
        let value = if unit > 0.0 {
            (value / unit).round() * unit
        } else {
            value
        };
        change.run(
            significant(value, 4)
                .parse()
                .unwrap_or(value)
                .clamp(control.min, control.max),
        );
    };
    let type_in = move |event| {
        event_target_value(&event)
            .parse()
            .ok()
            .filter(|value: &f64| value.is_finite())
            .into_iter()
            .for_each(|value| change.run(value))
    };
    view! {
        <div class="slider">
            <span>{label}</span>
            <input type="range" aria-label=label min="0" max=move || control.with(steps) step="1"
                aria-valuetext=move || control.with(|control| compact(control.value, 4))
                prop:value=move || control.with(|control| (control.fraction() * steps(control)).round()) on:input=drag />
            <input type="number" step="any" aria-label=move || format!("{}, exact value", label())
                prop:value=move || control.with(|control| compact(control.value, 6)) on:change=type_in />
        </div>
    }
    .into_any()
}

fn steps(control: &Control) -> f64 {
    if control.whole && !control.logarithmic {
        control.max - control.min
    } else if control.whole {
        60.0
    } else {
        SLIDER_STEPS
    }
}

/// A slider for a signal.
pub fn slider_for(
    value: RwSignal<f64>,
    name: &'static str,
    unit: &'static str,
    range: (f64, f64),
    whole: bool,
) -> AnyView {
    let control = Signal::derive(move || Control {
        whole,
        ..Control::new("", name, unit, range, value.get())
    });
    slider(
        control,
        Callback::new(move |new: f64| {
            value.set(if whole { new.round() } else { new }.clamp(range.0, range.1))
        }),
    )
}

/// Options are values with their labels.
pub fn select(
    label: &str,
    options: Signal<Vec<(String, String)>>,
    chosen: Signal<String>,
    choose: Callback<String>,
) -> AnyView {
    let option = move |(value, text): (String, String)| {
        let own = value.clone();
        view! { <option value=value prop:selected=move || chosen.with(|chosen| *chosen == own)>{text}</option> }
    };
    view! {
        <label class="field">
            <span>{label.to_string()}</span>
            <select on:change=move |event| choose.run(event_target_value(&event))>
                <For each=move || options.get() key=Clone::clone children=option />
            </select>
        </label>
    }
    .into_any()
}

pub fn fixed<'a>(
    options: impl IntoIterator<Item = (&'a str, &'a str)>,
) -> Signal<Vec<(String, String)>> {
    Signal::stored(
        options
            .into_iter()
            .map(|(value, label)| (value.into(), label.into()))
            .collect(),
    )
}

pub fn select_for(
    label: &str,
    options: Signal<Vec<(String, String)>>,
    chosen: RwSignal<String>,
) -> AnyView {
    select(
        label,
        options,
        chosen.into(),
        Callback::new(move |value| chosen.set(value)),
    )
}

/// Acts when the text is committed.
pub fn text_input(label: &str, text: Signal<String>, commit: Callback<String>) -> AnyView {
    view! {
        <label class="field">
            <span>{label.to_string()}</span>
            <input type="text" prop:value=move || text.get() on:change=move |event| commit.run(event_target_value(&event)) />
        </label>
    }
    .into_any()
}

/// Follows every key.
pub fn text_for(label: &str, text: RwSignal<String>) -> AnyView {
    view! { <label class="field"><span>{label.to_string()}</span><input type="text" bind:value=text /></label> }.into_any()
}

pub fn text_area(label: &str, rows: u8, text: RwSignal<String>) -> AnyView {
    view! { <label class="field"><span>{label.to_string()}</span><textarea rows=rows spellcheck="false" bind:value=text></textarea></label> }.into_any()
}

pub fn tick(label: &str, ticked: Signal<bool>, change: Callback<bool>) -> AnyView {
    view! {
        <label class="tick">
            <input type="checkbox" prop:checked=move || ticked.get() on:change=move |event| change.run(event_target_checked(&event)) />
            {label.to_string()}
        </label>
    }
    .into_any()
}

pub fn tick_for(label: &str, ticked: RwSignal<bool>) -> AnyView {
    tick(
        label,
        ticked.into(),
        Callback::new(move |value| ticked.set(value)),
    )
}

pub fn file_button(
    label: &str,
    class: &'static str,
    multiple: bool,
    take: impl Fn(Vec<web_sys::File>) + 'static,
) -> AnyView {
    let change = move |event: leptos::ev::Event| {
        if let Some(input) = event
            .target()
            .and_then(|target| target.dyn_into::<web_sys::HtmlInputElement>().ok())
        {
            take(listed(input.files()));
            // So that the same file can be chosen again.
            input.set_value("");
        }
    };
    view! { <label class=format!("button {class}")>{label.to_string()}<input class="visually-hidden" type="file" multiple=multiple on:change=change /></label> }.into_any()
}

/// A number from a text box, or an error that names the box.
pub fn number(label: &str, text: &str) -> formats::Result<f64> {
    let value = text
        .trim()
        .parse()
        .ok()
        .filter(|value: &f64| value.is_finite());
    value.ok_or_else(|| {
        formats::Error::new(format!(
            "{label} must be a number with a decimal point, but is {text:?}"
        ))
    })
}

pub fn whole_number(label: &str, text: &str) -> formats::Result<u64> {
    text.trim().parse().map_err(|_| {
        formats::Error::new(format!("{label} must be a whole number, but is {text:?}"))
    })
}
