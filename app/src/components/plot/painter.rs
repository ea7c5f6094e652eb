//! When canvases are painted: once for each frame of the screen, however often their figures change,
//! and those out of view only once they rest.

use std::cell::RefCell;

use js_sys::Date;
use leptos::prelude::*;
use leptos::task::spawn_local;
use web_sys::HtmlCanvasElement;

use crate::services::browser::next_frame;

const REST_MILLISECONDS: f64 = 150.0;

type Paint = Box<dyn FnOnce(&HtmlCanvasElement)>;

struct Painting {
    canvas: HtmlCanvasElement,
    paint: Paint,
    asked_at: f64,
}

thread_local! {
    static WAITING: RefCell<Vec<Painting>> = const { RefCell::new(Vec::new()) };
}

impl Painting {
    fn is_due(&self) -> bool {
        let place = self.canvas.get_bounding_client_rect();
        let height = window().inner_height().ok().and_then(|it| it.as_f64());
        let is_in_view = place.bottom() > 0.0 && height.is_none_or(|height| place.top() < height);
        is_in_view || (Date::now() - self.asked_at).abs() > REST_MILLISECONDS
    }
}

async fn paint_all() {
    while WAITING.with_borrow(|waiting| !waiting.is_empty()) {
        next_frame().await;
        for painting in WAITING.take() {
            if painting.is_due() {
                (painting.paint)(&painting.canvas);
            } else {
                WAITING.with_borrow_mut(|waiting| waiting.push(painting));
            }
        }
    }
}

/// Takes the place of what this canvas was still waiting for.
pub fn request(canvas: &HtmlCanvasElement, paint: Paint) {
    WAITING.with_borrow_mut(|waiting| {
        if waiting.is_empty() {
            spawn_local(paint_all());
        }
        waiting.retain(|painting| painting.canvas != *canvas);
        waiting.push(Painting {
            canvas: canvas.clone(),
            paint,
            asked_at: Date::now(),
        });
    });
}
