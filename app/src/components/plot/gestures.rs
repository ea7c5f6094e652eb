//! What the mouse, fingers and keys do to a plot.

use std::cell::RefCell;
use std::rc::Rc;

use gloo_events::{EventListener, EventListenerOptions};
use leptos::prelude::*;
use plots::Window;
use wasm_bindgen::JsCast;
use web_sys::{Event, HtmlCanvasElement, KeyboardEvent, MouseEvent, PointerEvent, WheelEvent};

use super::{Plot, ZOOM_STEP};

/// In pixels.
const KEY_STEP: f64 = 40.0;
const WHEEL_LINE: f64 = 16.0;
/// A press that moves less than this is a tap.
const SLACK: f64 = 4.0;
/// The turn of the wheel that doubles the size.
const WHEEL_DOUBLING: f64 = 200.0;

type Point = (f64, f64);

struct Gestures {
    plot: Plot,
    canvas: HtmlCanvasElement,
    /// The pointers that are down, by their ids.
    held: Vec<(i32, Point)>,
    is_dragging: bool,
}

fn distance(a: Point, b: Point) -> f64 {
    (a.0 - b.0).hypot(a.1 - b.1)
}

impl Gestures {
    fn place(&self, event: &MouseEvent) -> Point {
        let corner = self.canvas.get_bounding_client_rect();
        (
            f64::from(event.client_x()) - corner.left(),
            f64::from(event.client_y()) - corner.top(),
        )
    }

    /// `None` once the pointer has left.
    fn tell(&self, place: Option<Point>, is_pressed: bool) {
        let Some(frame) = self.plot.frame.get_value() else {
            return;
        };
        if let Some(point) = self.plot.point {
            point.run(place.map(|place| (frame.data_at(place), is_pressed)));
        }
        if let Some(marked) = self.plot.marked {
            let record =
                place.and_then(|place| frame.record_at(&self.plot.figure.get_untracked(), place));
            if marked.get_untracked() != record {
                marked.set(record);
            }
        }
    }

    fn press(&mut self, event: &PointerEvent) {
        let _ = self.canvas.set_pointer_capture(event.pointer_id());
        let place = self.place(event);
        self.held.push((event.pointer_id(), place));
        self.is_dragging = self.held.len() > 1;
        if !self.is_dragging && !event.shift_key() {
            self.tell(Some(place), true);
        }
    }

    fn follow(&mut self, event: &PointerEvent) {
        let to = self.place(event);
        let Some(own) = self
            .held
            .iter()
            .position(|held| held.0 == event.pointer_id())
        else {
            return self.tell(Some(to), false);
        };
        let from = self.held[own].1;
        if let [first, second] = self.held[..] {
            let other = if own == 0 { second.1 } else { first.1 };
            let middle = |end: Point| ((end.0 + other.0) / 2.0, (end.1 + other.1) / 2.0);
            let zoom = distance(to, other).max(SLACK) / distance(from, other).max(SLACK);
            self.plot
                .shift(&|frame| frame.moved(middle(from), middle(to), zoom));
        } else if self.is_dragging {
            self.plot.shift(&|frame| frame.moved(from, to, 1.0));
        } else {
            // Until a plot is zoomed, one finger points and scrolls the page.
            let is_zoomed = matches!(self.plot.window.get_untracked(), Window::Chosen(_));
            let moves_view = event.shift_key()
                || (!self.plot.is_pressable && (is_zoomed || event.pointer_type() != "touch"));
            if moves_view {
                self.is_dragging = distance(from, to) > SLACK;
                return;
            }
            self.tell(Some(to), true);
        }
        self.held[own].1 = to;
    }

    /// The plain wheel scrolls the page, unless the plot has the focus.
    fn turn(&self, event: &WheelEvent) {
        let has_focus = document()
            .active_element()
            .is_some_and(|active| active == **self.canvas);
        if event.ctrl_key() || event.meta_key() || has_focus {
            event.prevent_default();
            let pixels = event.delta_y()
                * if event.delta_mode() == WheelEvent::DOM_DELTA_PIXEL {
                    1.0
                } else {
                    WHEEL_LINE
                };
            let place = self.place(event);
            let zoom = (-pixels / WHEEL_DOUBLING).clamp(-1.0, 1.0).exp2();
            self.plot.shift(&|frame| frame.moved(place, place, zoom));
        }
    }

    fn key(&self, event: &KeyboardEvent) {
        let pan = |right: f64, down: f64| {
            self.plot.shift(&|frame| {
                let (x, y) = frame.middle();
                frame.moved((x, y), (x - KEY_STEP * right, y - KEY_STEP * down), 1.0)
            })
        };
        match event.key().as_str() {
            _ if event.ctrl_key() || event.meta_key() || event.alt_key() => return,
            "+" | "=" => self.plot.zoom(ZOOM_STEP),
            "-" => self.plot.zoom(1.0 / ZOOM_STEP),
            "0" | "Escape" => self.plot.window.set(Window::Whole),
            "ArrowLeft" => pan(-1.0, 0.0),
            "ArrowRight" => pan(1.0, 0.0),
            "ArrowUp" => pan(0.0, -1.0),
            "ArrowDown" => pan(0.0, 1.0),
            _ => return,
        }
        event.prevent_default();
    }

    fn handle(&mut self, event: &Event) {
        let pointer: &PointerEvent = event.unchecked_ref();
        match event.type_().as_str() {
            "pointerdown" if pointer.button() == 0 => self.press(pointer),
            "pointermove" => self.follow(pointer),
            "pointerup" | "pointercancel" => {
                self.held.retain(|held| held.0 != pointer.pointer_id())
            }
            // A lifted finger leaves too, but what it pointed at should stay.
            "pointerleave" if pointer.pointer_type() != "touch" => self.tell(None, false),
            "dblclick" => self.plot.window.set(Window::Whole),
            "wheel" => self.turn(event.unchecked_ref()),
            "keydown" => self.key(event.unchecked_ref()),
            _ => {}
        }
    }
}

pub(super) fn listen(plot: Plot, canvas: &HtmlCanvasElement) -> Vec<EventListener> {
    let gestures = Rc::new(RefCell::new(Gestures {
        plot,
        canvas: canvas.clone(),
        held: Vec::new(),
        is_dragging: false,
    }));
    let listener = |name: &'static str| {
        let gestures = gestures.clone();
        EventListener::new_with_options(
            canvas,
            name,
            EventListenerOptions::enable_prevent_default(),
            move |event| gestures.borrow_mut().handle(event),
        )
    };
    let names = [
        "pointerdown",
        "pointermove",
        "pointerup",
        "pointercancel",
        "pointerleave",
        "dblclick",
        "wheel",
        "keydown",
    ];
    names.into_iter().map(listener).collect()
}
