//! Inputs, each with its label.

use crate::controls::Control;
use formats::number::significant;
use leptos::html::Select;
use leptos::prelude::*;
use plots::numbers::{prefixed, typed};
use wasm_bindgen::JsCast;

use crate::services::browser::listed;
use crate::services::preferences::units;

const SLIDER_STEPS: f64 = 400.0;

pub fn button(label: &str, class: &'static str, action: impl Fn() + 'static) -> AnyView {
    acting(label, class, Box::new(action))
}

fn acting(label: &str, class: &'static str, action: Box<dyn Fn()>) -> AnyView {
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
    let label = move || units().title(&control.with(Control::label)).0;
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
    view! {
        <div class="slider">
            <span>{label}</span>
            <input type="range" aria-label=label min="0" max=move || control.with(steps) step="1"
                aria-valuetext=move || control.with(|control| units().round_text(control.value, control.unit))
                prop:value=move || control.with(|control| (control.fraction() * steps(control)).round()) on:input=drag />
            {number_box(control, change)}
        </div>
    }
    .into_any()
}

/// A box in the reader's units, which takes `150k` and `0,2`. The arrow keys step through the control's range.
pub fn number_box(control: Signal<Control>, change: Callback<f64>) -> AnyView {
    let unit = move || units().unit(control.with(|control| control.unit));
    let shown = move || unit().factor * control.with(|control| control.value);
    // A unit with a prefix of its own takes no second one.
    let text = move || {
        if unit().factor == 1.0 {
            prefixed(shown(), 6, shown())
        } else {
            prefixed(shown(), 5, 1.0)
        }
    };
    let name = move || units().title(&control.with(Control::label)).0;
    let problem = RwSignal::new(None);
    let commit = move |event| {
        let value = untrack(unit).read(&event_target_value(&event));
        problem.set(
            value
                .clone()
                .map(|value| change.run(value))
                .err()
                .map(|rule| format!("{} {rule}.", untrack(name))),
        );
    };
    let step = move |event: leptos::ev::KeyboardEvent| {
        let direction = match event.key().as_str() {
            "ArrowUp" => 1.0,
            "ArrowDown" => -1.0,
            _ => return,
        };
        event.prevent_default();
        let Control { value, whole, .. } = control.get_untracked();
        let size = if value == 0.0 {
            control.with_untracked(|control| control.max)
        } else {
            value
        };
        let step = if whole {
            1.0
        } else {
            10.0_f64.powf(size.abs().log10().floor() - 1.0)
        };
        change.run(
            significant(value + direction * step, 10)
                .parse()
                .unwrap_or(value),
        );
    };
    // A new value replaces the text that was refused.
    let text = move || {
        problem.try_set(None);
        text()
    };
    view! {
        <input type="text" role="spinbutton" class="number" autocomplete="off" spellcheck="false" aria-label=move || format!("{}, exact value", name())
            aria-valuenow=move || significant(shown(), 6) prop:value=text on:change=commit on:keydown=step />
        {super::show::failure(problem)}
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

#[derive(Debug, Clone, PartialEq)]
pub struct Item {
    /// Neighbours of one group stand under its name.
    pub group: String,
    pub value: String,
    pub label: String,
}

fn fill(list: &web_sys::Element, items: &[Item]) -> Result<(), wasm_bindgen::JsValue> {
    list.set_text_content(None);
    for members in items.chunk_by(|a, b| a.group == b.group) {
        let mut parent = list.clone();
        if !members[0].group.is_empty() {
            parent = document().create_element("optgroup")?;
            parent.set_attribute("label", &members[0].group)?;
            list.append_child(&parent)?;
        }
        for item in members {
            let option = document().create_element("option")?;
            option.set_attribute("value", &item.value)?;
            option.set_text_content(Some(&item.label));
            parent.append_child(&option)?;
        }
    }
    Ok(())
}

pub fn grouped_select(
    label: &str,
    items: Signal<Vec<Item>>,
    chosen: Signal<String>,
    choose: Callback<String>,
) -> AnyView {
    let node = NodeRef::<Select>::new();
    Effect::new(move |listed: Option<Vec<Item>>| {
        let Some(list) = node.get() else {
            return Vec::new();
        };
        let items = items.get();
        if listed.as_ref() != Some(&items) {
            let _ = fill(&list, &items);
        }
        let place = chosen.with(|chosen| items.iter().position(|item| item.value == *chosen));
        list.set_selected_index(place.unwrap_or(0) as i32);
        items
    });
    view! {
        <label class="field">
            <span>{label.to_string()}</span>
            <select node_ref=node on:change=move |event| choose.run(event_target_value(&event))></select>
        </label>
    }
    .into_any()
}

/// Options are values with their labels.
pub fn select(
    label: &str,
    options: Signal<Vec<(String, String)>>,
    chosen: Signal<String>,
    choose: Callback<String>,
) -> AnyView {
    let item = |(value, label)| Item {
        group: String::new(),
        value,
        label,
    };
    grouped_select(
        label,
        Signal::derive(move || options.get().into_iter().map(item).collect()),
        chosen,
        choose,
    )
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
    let (value, _) = typed(text).map_err(|rule| formats::Error::new(format!("{label} {rule}")))?;
    Ok(value)
}

pub fn whole_number(label: &str, text: &str) -> formats::Result<u64> {
    let whole = || {
        typed(text)
            .ok()
            .map(|(value, _)| value)
            .filter(|value| *value >= 0.0 && value.fract() == 0.0 && *value < 1e15)
    };
    let value = text.trim().parse().ok().or_else(|| Some(whole()? as u64));
    value.ok_or_else(|| {
        formats::Error::new(format!("{label} must be a whole number, but is {text:?}"))
    })
}
