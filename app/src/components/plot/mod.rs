//! A figure on the page: a canvas that can be zoomed and moved.

mod gestures;
mod painter;

use std::sync::Arc;

use gloo_events::EventListener;
use leptos::html::Canvas;
use leptos::prelude::*;
use plots::{Figure, Frame, SAVED_SIZE, View, Window};
use wasm_bindgen::prelude::*;
use web_sys::{HtmlCanvasElement, ResizeObserver};

use super::show::{group, when};
use crate::services::Result;
use crate::services::browser::{Attachment, download, failure};
use crate::services::preferences::{screen, units};

/// Where the pointer is, in the figure's units, and whether it is pressed. `None` once it has left.
pub type Pointer = Option<((f64, f64), bool)>;

/// One press of a key or a button.
const ZOOM_STEP: f64 = 1.6;
const HELP: &str = "Drag to move, and pinch or use Ctrl and the wheel to zoom. Keys: plus, minus, the arrows, and 0 for the whole.";

#[derive(Clone, Copy)]
pub struct Plot {
    /// Built once for each change, however often it is drawn.
    figure: Memo<Arc<Figure>>,
    window: RwSignal<Window>,
    is_switched: RwSignal<bool>,
    /// As last laid out.
    frame: StoredValue<Option<Frame>>,
    point: Option<Callback<Pointer>>,
    /// Whether a press belongs to `point`. A drag then moves the view only with Shift or two fingers.
    is_pressable: bool,
    marked: Option<RwSignal<Option<u32>>>,
}

/// What keeps a canvas alive.
struct Watchers {
    observer: ResizeObserver,
    _measure: Closure<dyn Fn()>,
    _listeners: Vec<EventListener>,
}

impl Drop for Watchers {
    fn drop(&mut self) {
        self.observer.disconnect();
    }
}

impl Plot {
    pub fn new(figure: impl Fn() -> Figure + Send + Sync + 'static) -> Self {
        Self::of(Box::new(figure))
    }

    fn of(figure: Box<dyn Fn() -> Figure + Send + Sync>) -> Self {
        Self {
            figure: Memo::new(move |_| Arc::new(figure())),
            window: RwSignal::default(),
            is_switched: RwSignal::new(false),
            frame: StoredValue::new(None),
            point: None,
            is_pressable: false,
            marked: None,
        }
    }

    /// Tells where the pointer is.
    pub fn pointed(self, point: Callback<Pointer>) -> Self {
        Self {
            point: Some(point),
            ..self
        }
    }

    /// The same, and a press is the callback's to use.
    pub fn pressed(self, point: Callback<Pointer>) -> Self {
        Self {
            is_pressable: true,
            ..self.pointed(point)
        }
    }

    /// The record under the pointer is marked, here and wherever else the signal is read.
    pub fn marking(self, marked: RwSignal<Option<u32>>) -> Self {
        Self {
            marked: Some(marked),
            ..self
        }
    }

    /// It begins in the knee view.
    pub fn at_knee(self) -> Self {
        self.window.set(Window::Knee);
        self
    }

    fn present_view(self) -> View {
        View {
            window: self.window.get(),
            is_switched: self.is_switched.get(),
            marked: self.marked.and_then(|marked| marked.get()),
            units: units(),
        }
    }

    /// See [`Frame::moved`].
    fn shift(self, change: &dyn Fn(&Frame) -> Window) {
        let Some(frame) = self.frame.get_value() else {
            return;
        };
        self.window.set(change(&frame));
        // Several events may come before the next drawing.
        let moved = untrack(|| Frame::new(&self.figure.get(), &self.present_view(), frame.size()));
        self.frame.set_value(Some(moved));
    }

    fn zoom(self, factor: f64) {
        self.shift(&|frame| frame.moved(frame.middle(), frame.middle(), factor));
    }

    pub fn save_svg(self) -> Result<()> {
        let svg = untrack(|| plots::svg(&self.figure.get(), &self.present_view(), SAVED_SIZE));
        Attachment::of_text("hysteron.svg", &svg).save()
    }

    pub fn save_png(self) -> Result<()> {
        let canvas = document()
            .create_element("canvas")
            .map_err(failure)?
            .unchecked_into();
        let figure = self.figure.get_untracked();
        let frame = Frame::new(&figure, &untrack(|| self.present_view()), SAVED_SIZE);
        let image = plots::canvas::png(&canvas, &figure, &frame);
        download(
            "hysteron.png",
            &image.ok_or_else(|| formats::Error::new("the browser could not draw the image"))?,
        )
    }

    fn draw(self, canvas: &HtmlCanvasElement, size: (f64, f64)) {
        let figure = self.figure.get();
        let screen = screen();
        let frame = Frame::new(&figure, &self.present_view(), size);
        let _ = canvas.set_attribute("aria-label", &figure.description);
        let _ = canvas.set_attribute("aria-description", &frame.summary(&figure));
        self.frame.set_value(Some(frame.clone()));
        let paint = move |canvas: &HtmlCanvasElement| {
            plots::canvas::draw(canvas, &figure, &frame, screen.theme, screen.ratio);
        };
        painter::request(canvas, Box::new(paint));
    }

    fn watch(
        self,
        canvas: &HtmlCanvasElement,
        size: RwSignal<Option<(f64, f64)>>,
    ) -> Option<Watchers> {
        let measured = canvas.clone();
        let measure = Closure::<dyn Fn()>::new(move || {
            let now = Some((
                f64::from(measured.client_width()),
                f64::from(measured.client_height()),
            ))
            .filter(|size| size.0 > 0.0);
            size.try_maybe_update(|size| (std::mem::replace(size, now) != now, ()));
        });
        let observer = ResizeObserver::new(measure.as_ref().unchecked_ref()).ok()?;
        observer.observe(canvas);
        Some(Watchers {
            observer,
            _measure: measure,
            _listeners: gestures::listen(self, canvas),
        })
    }

    fn tools(self) -> AnyView {
        // The canvas has keys for these, so they are no stops for the Tab key.
        let tool = move |sign: &'static str, name: &'static str, act: fn(Self)| {
            view! { <button type="button" tabindex="-1" aria-label=name title=format!("{name}. {HELP}") on:click=move |_| act(self)>{sign}</button> }.into_any()
        };
        let toggle = move |name: &'static str,
                           is_offered: fn(&Figure) -> bool,
                           is_on: fn(Self) -> bool,
                           act: fn(Self)| {
            when(
                move || self.figure.with(|figure| is_offered(figure)),
                move || {
                    view! { <button type="button" aria-pressed=move || is_on(self).to_string() on:click=move |_| act(self)>{name}</button> }.into_any()
                },
            )
        };
        let knee = |plot: Self| {
            plot.window.update(|window| {
                *window = if *window == Window::Knee {
                    Window::Whole
                } else {
                    Window::Knee
                }
            })
        };
        let switch = |plot: Self| {
            plot.window.set(Window::Whole);
            plot.is_switched
                .update(|is_switched| *is_switched = !*is_switched);
        };
        let is_logarithmic =
            |plot: Self| plot.figure.with(|figure| figure.y.logarithmic) != plot.is_switched.get();
        group(
            "tools",
            [
                toggle(
                    "Knee",
                    |figure| figure.has_knee,
                    |plot| plot.window.get() == Window::Knee,
                    knee,
                ),
                toggle(
                    "Log",
                    |figure| figure.y.is_switchable && figure.heat.is_none(),
                    is_logarithmic,
                    switch,
                ),
                tool("+", "Zoom in", |plot| plot.zoom(ZOOM_STEP)),
                tool("−", "Zoom out", |plot| plot.zoom(1.0 / ZOOM_STEP)),
                tool("↺", "Show the whole", |plot| {
                    plot.window.set(Window::Whole)
                }),
            ],
        )
    }

    /// `class` gives its height: nothing, `short` or `tall`.
    pub fn view(self, class: &'static str) -> AnyView {
        let node = NodeRef::<Canvas>::new();
        let size = RwSignal::new(None);
        let watchers = StoredValue::new_local(None);
        Effect::new(move |titles: Option<[String; 2]>| {
            let now = self
                .figure
                .with(|figure| [figure.x.title.clone(), figure.y.title.clone()]);
            // A window on other quantities means nothing.
            if titles.is_some_and(|titles| titles != now)
                && matches!(self.window.get_untracked(), Window::Chosen(_))
            {
                self.window.set(Window::Whole);
            }
            if let Some(canvas) = node.get() {
                if watchers.with_value(Option::is_none) {
                    watchers.set_value(self.watch(&canvas, size));
                }
                size.get()
                    .into_iter()
                    .for_each(|size| self.draw(&canvas, size));
            }
            now
        });
        let class = move || {
            // A figure that is still being worked out has no axes to show.
            let blank = if self.figure.with(|figure| figure.description.is_empty()) {
                " blank"
            } else {
                ""
            };
            let zoomed = if matches!(self.window.get(), Window::Chosen(_)) {
                " zoomed"
            } else {
                ""
            };
            format!("plot {class}{blank}{zoomed}")
        };
        view! {
            <div class=class>
                <canvas node_ref=node role="img" aria-label="A plot" tabindex="0" aria-keyshortcuts="+ - 0 ArrowLeft ArrowRight ArrowUp ArrowDown"></canvas>
                {self.tools()}
            </div>
        }
        .into_any()
    }
}

pub fn plot(class: &'static str, figure: impl Fn() -> Figure + Send + Sync + 'static) -> AnyView {
    Plot::new(figure).view(class)
}

pub fn still(class: &'static str, figure: Figure) -> AnyView {
    plot(class, move || figure.clone())
}
