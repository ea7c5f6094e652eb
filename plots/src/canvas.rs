//! A figure on a canvas, which is sized in device pixels so that it is crisp on any screen.

use plotters::style::RGBAColor;
use plotters_canvas::CanvasBackend;
use wasm_bindgen::{Clamped, JsCast};
use web_sys::{CanvasRenderingContext2d, HtmlCanvasElement, ImageData};

use crate::draw::{Device, FINE};
use crate::heat::Raster;
use crate::shapes::{curves, over_image};
use crate::{Figure, Frame, Theme};

fn context(canvas: &HtmlCanvasElement) -> Option<CanvasRenderingContext2d> {
    Some(canvas.get_context("2d").ok()??.unchecked_into())
}

/// One stretched image is much faster than a rectangle for each cell.
fn draw_image(
    canvas: &HtmlCanvasElement,
    raster: &Raster,
    frame: &Frame,
    ratio: f64,
) -> Option<()> {
    let bytes = |colour: &Option<RGBAColor>| {
        colour.map_or([0; 4], |RGBAColor(red, green, blue, opacity)| {
            [red, green, blue, (255.0 * opacity) as u8]
        })
    };
    let bytes: Vec<u8> = raster.rows.iter().flatten().flat_map(bytes).collect();
    let image =
        ImageData::new_with_u8_clamped_array(Clamped(&bytes), raster.columns() as u32).ok()?;
    let small: HtmlCanvasElement = canvas
        .owner_document()?
        .create_element("canvas")
        .ok()?
        .unchecked_into();
    small.set_width(image.width());
    small.set_height(image.height());
    context(&small)?.put_image_data(&image, 0.0, 0.0).ok()?;
    let context = context(canvas)?;
    context.save();
    context
        .set_transform(ratio, 0.0, 0.0, ratio, 0.0, 0.0)
        .ok()?;
    context.begin_path();
    context.rect(
        frame.area.left,
        frame.area.top,
        frame.area.width(),
        frame.area.height(),
    );
    context.clip();
    context.set_image_smoothing_enabled(false);
    let place = raster.place;
    let drawn = context.draw_image_with_html_canvas_element_and_dw_and_dh(
        &small,
        place.left,
        place.top,
        place.width(),
        place.height(),
    );
    context.restore();
    drawn.ok()
}

/// Fills the canvas, with `ratio` of its pixels to a CSS pixel. `None` if the browser cannot.
pub fn draw(
    canvas: &HtmlCanvasElement,
    figure: &Figure,
    frame: &Frame,
    theme: Theme,
    ratio: f64,
) -> Option<()> {
    let [width, height] = [frame.size.0, frame.size.1].map(|length| (length * ratio).round());
    if [canvas.width(), canvas.height()] != [width as u32, height as u32] {
        canvas.set_width(width as u32);
        canvas.set_height(height as u32);
    }
    let context = context(canvas)?;
    let device = Device {
        ratio,
        font_size: 12.0 * ratio,
        theme,
    };
    // plotters-canvas moves lines by half a pixel, which suits only odd widths.
    let shift = if device.line_width().is_multiple_of(2) {
        0.5
    } else {
        0.0
    };
    context
        .set_transform(1.0, 0.0, 0.0, 1.0, shift, shift)
        .ok()?;
    context.clear_rect(-1.0, -1.0, width + 2.0, height + 2.0);
    context.set_line_join("round");
    context.set_line_cap("round");
    let backend = || CanvasBackend::with_canvas_object(canvas.clone());
    device.axes(backend()?, figure, frame)?;
    context
        .set_transform(1.0 / FINE, 0.0, 0.0, 1.0 / FINE, 0.0, 0.0)
        .ok()?;
    if let Some(heat) = &figure.heat {
        let scale = heat.scale();
        let raster = Raster::new(heat, scale, frame);
        if raster.columns() > 0 {
            draw_image(canvas, &raster, frame, ratio)?;
        }
        device.shapes(&mut backend()?, over_image(heat, scale, &raster, frame))?;
    }
    device.shapes(&mut backend()?, curves(figure, frame, theme))
}

/// The figure on white at twice its size, for print, as the address of a PNG image.
pub fn png(canvas: &HtmlCanvasElement, figure: &Figure, frame: &Frame) -> Option<String> {
    draw(canvas, figure, frame, Theme::Light, 2.0)?;
    let context = context(canvas)?;
    context.reset_transform().ok()?;
    context
        .set_global_composite_operation("destination-over")
        .ok()?;
    context.set_fill_style_str("#fff");
    context.fill_rect(0.0, 0.0, canvas.width().into(), canvas.height().into());
    canvas.to_data_url().ok()
}
