//! Small things that only the browser can do.

use formats::Error;
use gloo_file::{Blob, ObjectUrl};
use gloo_timers::callback::Timeout;
use gloo_timers::future::TimeoutFuture;
use js_sys::{Promise, Uint8Array};
use leptos::prelude::*;
use wasm_bindgen::prelude::*;
use wasm_bindgen_futures::JsFuture;
use web_sys::HtmlAnchorElement;

use super::Result;
use super::preferences::with_units;

/// How long a download has to begin.
const DOWNLOAD_MILLISECONDS: u32 = 60_000;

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

pub fn sleep(milliseconds: u32) -> TimeoutFuture {
    TimeoutFuture::new(milliseconds)
}

/// Waits until the screen is next drawn, and gives that time in ms.
pub async fn next_frame() -> f64 {
    let mut request = None;
    let frame = Promise::new(&mut |resolve, _| {
        request = Some(gloo_render::request_animation_frame(move |time| {
            _ = resolve.call1(&JsValue::NULL, &time.into())
        }));
    });
    JsFuture::from(frame)
        .await
        .ok()
        .and_then(|time| time.as_f64())
        .unwrap_or_default()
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
            let file = gloo_file::File::from(file);
            let buffer = gloo_file::futures::read_as_array_buffer(&file).await;
            let buffer = buffer.map_err(|error| Error::new(error).at(file.name()))?;
            attachments.push(Self {
                name: file.name(),
                bytes: Uint8Array::new(&buffer),
            });
        }
        Ok(attachments)
    }

    pub fn blob(&self) -> Blob {
        Blob::new_with_options(self.bytes.buffer(), Some("application/octet-stream"))
    }

    pub fn save(&self) -> Result<()> {
        let url = ObjectUrl::from(self.blob());
        download(&self.name, &url)?;
        Timeout::new(DOWNLOAD_MILLISECONDS, move || drop(url)).forget();
        Ok(())
    }
}

pub fn listed(files: Option<web_sys::FileList>) -> Vec<web_sys::File> {
    files
        .iter()
        .flat_map(|list| (0..list.length()).filter_map(|index| list.get(index)))
        .collect()
}

pub fn download(name: &str, url: &str) -> Result<()> {
    let link: HtmlAnchorElement = document()
        .create_element("a")
        .map_err(failure)?
        .unchecked_into();
    link.set_href(url);
    link.set_download(name);
    link.click();
    Ok(())
}

/// Copies this page's address with the reader's units; `query` replaces its own.
pub async fn copy_link(query: Option<String>) -> Result<()> {
    let location = window().location();
    let [origin, path, search] = [location.origin(), location.pathname(), location.search()]
        .map(std::result::Result::unwrap_or_default);
    let text = format!(
        "{origin}{path}?{}",
        untrack(|| with_units(&query.unwrap_or(search)))
    );
    if !window().is_secure_context() {
        return Err(Error::new(format!(
            "the browser allows copying only over https; the link is {text}"
        )));
    }
    JsFuture::from(window().navigator().clipboard().write_text(&text))
        .await
        .map(drop)
        .map_err(failure)
}
