//! A figure on the page. It is SVG at the size of its box, so it is crisp on any screen.

use leptos::ev::PointerEvent;
use leptos::html::Div;
use leptos::prelude::*;
use wasm_bindgen::prelude::*;
use web_sys::ResizeObserver;

use crate::plot::{Figure, Frame, render};

/// Where the pointer is, in the figure's units, and whether it is pressed. `None` once it has left.
pub type Pointer = Option<((f64, f64), bool)>;

pub fn plot(class: &'static str, figure: impl Fn() -> Figure + Send + Sync + 'static) -> AnyView {
    pointed_plot(class, Signal::derive(figure), None)
}

pub fn still(class: &'static str, figure: Figure) -> AnyView {
    pointed_plot(class, Signal::stored(figure), None)
}

pub fn pointed_plot(
    class: &'static str,
    figure: Signal<Figure>,
    point: Option<Callback<Pointer>>,
) -> AnyView {
    let node = NodeRef::<Div>::new();
    let size = RwSignal::new(None);
    let frame = StoredValue::new(None::<Frame>);
    let watcher = StoredValue::new_local(None::<(ResizeObserver, Closure<dyn Fn()>)>);
    Effect::new(move || {
        let Some(element) = node.get() else { return };
        let measured = element.clone();
        let measure = Closure::<dyn Fn()>::new(move || {
            let now = Some((
                f64::from(measured.client_width()),
                f64::from(measured.client_height()),
            ));
            size.try_maybe_update(|size| (std::mem::replace(size, now) != now, ()));
        });
        if let Ok(observer) = ResizeObserver::new(measure.as_ref().unchecked_ref()) {
            observer.observe(&element);
            watcher.set_value(Some((observer, measure)));
        }
    });
    on_cleanup(move || {
        _ = watcher.try_with_value(|watcher| {
            watcher
                .iter()
                .for_each(|(observer, _)| observer.disconnect())
        })
    });
    let svg = move || {
        let Some(size) = size.get() else {
            return String::new();
        };
        figure.with(|figure| {
            // A figure that is still being worked out has no axes to show.
            if figure.description.is_empty() {
                return String::new();
            }
            let (svg, drawn) = render(figure, size, "");
            frame.set_value(Some(drawn));
            svg
        })
    };
    let follow = move |event: PointerEvent| {
        if let (Some(point), Some(frame), Some(element)) =
            (point, frame.get_value(), node.get_untracked())
        {
            // The SVG under the pointer is replaced as it moves, so the box has to hold on to it.
            if event.type_() == "pointerdown" {
                let _ = element.set_pointer_capture(event.pointer_id());
            }
            let corner = element.get_bounding_client_rect();
            point.run(Some((
                frame.data_at(
                    f64::from(event.client_x()) - corner.left(),
                    f64::from(event.client_y()) - corner.top(),
                ),
                event.buttons() != 0,
            )));
        }
    };
    let leave = move |_| point.into_iter().for_each(|point| point.run(None));
    view! { <div class=format!("plot {class}") node_ref=node inner_html=svg on:pointermove=follow on:pointerdown=follow on:pointerleave=leave></div> }.into_any()
}
