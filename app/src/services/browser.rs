//! Small things that only the browser can do.

use formats::Error;
use js_sys::{Array, Promise, Uint8Array};
use leptos::prelude::*;
use wasm_bindgen::prelude::*;
use wasm_bindgen_futures::JsFuture;
use web_sys::{
    Blob, BlobPropertyBag, CanvasRenderingContext2d, HtmlAnchorElement, HtmlCanvasElement,
    HtmlImageElement, Url,
};

use super::Result;
use crate::plot::{Figure, render};

const IMAGE_SIZE: (f64, f64) = (900.0, 640.0);

pub fn failure(error: JsValue) -> Error {
    Error::new(
        error
            .dyn_ref::<js_sys::Error>()
            .map_or_else(|| format!("{error:?}"), |error| error.message().into()),
    )
}

/// A file of the build.
pub fn asset(name: &str) -> String {
    let folder = document()
        .query_selector("meta[name=assets]")
        .ok()
        .flatten()
        .and_then(|meta| meta.get_attribute("content"));
    format!("{}/{name}", folder.unwrap_or_default())
}

pub async fn sleep(milliseconds: i32) {
    let timer = Promise::new(&mut |resolve, _| {
        _ = window().set_timeout_with_callback_and_timeout_and_arguments_0(&resolve, milliseconds)
    });
    let _ = JsFuture::from(timer).await;
}

/// Changes the address without a visit, so that Back still leaves the page.
pub fn show_query(query: &str) {
    let path = window().location().pathname().unwrap_or_default();
    let address = if query.is_empty() {
        path
    } else {
        format!("{path}?{query}")
    };
    let _ = window()
        .history()
        .and_then(|history| history.replace_state_with_url(&JsValue::NULL, "", Some(&address)));
}

pub fn encoded(text: &str) -> String {
    js_sys::encode_uri_component(text).into()
}

/// A chosen or dropped file. Its bytes stay in JavaScript's memory, outside this module's.
#[derive(Clone)]
pub struct Attachment {
    pub name: String,
    pub bytes: Uint8Array,
}

impl Attachment {
    pub fn of_text(name: &str, text: &str) -> Self {
        Self {
            name: name.into(),
            bytes: Uint8Array::from(text.as_bytes()),
        }
    }

    pub async fn read(files: Vec<web_sys::File>) -> Result<Vec<Self>> {
        let limit = formats::import::MAX_BYTES;
        if files.iter().map(|file| file.size()).sum::<f64>() > limit as f64 {
            return Err(Error::new(format!(
                "the files are larger than the limit of {} MB",
                limit >> 20
            )));
        }
        let mut attachments = Vec::new();
        for file in files {
            let buffer = JsFuture::from(file.array_buffer())
                .await
                .map_err(|error| failure(error).at(file.name()))?;
            attachments.push(Self {
                name: file.name(),
                bytes: Uint8Array::new(&buffer),
            });
        }
        Ok(attachments)
    }

    pub fn blob(&self, media_type: &str) -> Result<Blob> {
        let options = BlobPropertyBag::new();
        options.set_type(media_type);
        Blob::new_with_u8_array_sequence_and_options(&Array::of1(&self.bytes), &options)
            .map_err(failure)
    }

    fn url(&self, media_type: &str) -> Result<String> {
        let url = Url::create_object_url_with_blob(&self.blob(media_type)?).map_err(failure)?;
        let used = url.clone();
        set_timeout(
            move || _ = Url::revoke_object_url(&used),
            std::time::Duration::from_secs(60),
        );
        Ok(url)
    }

    pub fn save(&self) -> Result<()> {
        download(&self.name, &self.url("application/octet-stream")?)
    }
}

pub fn listed(files: Option<web_sys::FileList>) -> Vec<web_sys::File> {
    files
        .iter()
        .flat_map(|list| (0..list.length()).filter_map(|index| list.get(index)))
        .collect()
}

fn download(name: &str, url: &str) -> Result<()> {
    let link: HtmlAnchorElement = document()
        .create_element("a")
        .map_err(failure)?
        .unchecked_into();
    link.set_href(url);
    link.set_download(name);
    link.click();
    Ok(())
}

fn standalone(figure: &Figure, prelude: &str) -> Attachment {
    let prelude =
        format!("<rect x=\"-100%\" width=\"200%\" height=\"100%\" fill=\"#fff\"/>{prelude}");
    Attachment::of_text("hysteron.svg", &render(figure, IMAGE_SIZE, &prelude).0)
}

const PLOT_STYLE: &str = concat!(
    "<style>",
    include_str!("../../../style/3-plot.css"),
    "</style>"
);

pub fn save_svg(figure: &Figure) -> Result<()> {
    standalone(figure, PLOT_STYLE).save()
}

/// At twice the size, for print.
pub async fn save_png(figure: &Figure) -> Result<()> {
    let (image, (width, height)) = (
        HtmlImageElement::new().map_err(failure)?,
        (2.0 * IMAGE_SIZE.0, 2.0 * IMAGE_SIZE.1),
    );
    image.set_src(&standalone(figure, PLOT_STYLE).url("image/svg+xml")?);
    JsFuture::from(image.decode()).await.map_err(failure)?;
    let canvas: HtmlCanvasElement = document()
        .create_element("canvas")
        .map_err(failure)?
        .unchecked_into();
    canvas.set_width(width as u32);
    canvas.set_height(height as u32);
    let context: CanvasRenderingContext2d = canvas
        .get_context("2d")
        .map_err(failure)?
        .ok_or_else(|| Error::new("the browser has no canvas"))?
        .unchecked_into();
    context
        .draw_image_with_html_image_element_and_dw_and_dh(&image, 0.0, 0.0, width, height)
        .map_err(failure)?;
    download("hysteron.png", &canvas.to_data_url().map_err(failure)?)
}

pub async fn copy(text: &str) -> Result<()> {
    if !window().is_secure_context() {
        return Err(Error::new(format!(
            "the browser allows copying only over https; the link is {text}"
        )));
    }
    JsFuture::from(window().navigator().clipboard().write_text(text))
        .await
        .map(drop)
        .map_err(failure)
}
