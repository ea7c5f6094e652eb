//! The pages, embedded by the build script and stored compressed. tower-http serves them, and so
//! chooses the encoding and answers conditional, range and HEAD requests.

use std::borrow::Cow;
use std::future::{Ready, ready};
use std::io::{self, Cursor, Read, SeekFrom};
use std::path::{Component, Path, PathBuf};
use std::pin::Pin;
use std::sync::LazyLock;
use std::task::{Context, Poll};
use std::time::SystemTime;

use axum::body::Body;
use axum::extract::Request;
use axum::http::{HeaderValue, StatusCode, Uri, header};
use axum::response::Response;
use tokio::io::{AsyncRead, AsyncSeek, ReadBuf};
use tower_http::services::ServeDir;
use tower_http::services::fs::{Backend, File, Metadata};

use super::error::Failure;

/// A URL path with its contents in gzip and in brotli.
type Asset = (&'static str, &'static [u8], &'static [u8]);

pub const ASSETS: &[Asset] = include!(concat!(env!("OUT_DIR"), "/assets.rs"));
/// The paths that the app draws. What a page shows is in the query, so a static host serves them too.
pub const PAGES: [&str; 8] = [
    "",
    "materials",
    "datasets",
    "identify",
    "jobs",
    "models",
    "field",
    "learn",
];

/// The files count as changed when this process first served one, so that no cache outlives an upgrade.
static MODIFIED: LazyLock<SystemTime> = LazyLock::new(SystemTime::now);

pub fn unpacked(packed: &[u8]) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    flate2::read::GzDecoder::new(packed).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// The assets as a folder in which each `NAME` has `NAME.gz` and `NAME.br` beside it.
#[derive(Clone)]
struct Embedded(&'static [Asset]);

struct Opened(Cursor<Cow<'static, [u8]>>);

struct Length(u64);

impl Embedded {
    /// The stored bytes, and whether they have to be unpacked.
    fn find(&self, path: &Path) -> io::Result<(&'static [u8], bool)> {
        let mut url = String::new();
        for component in path.components() {
            if let Component::Normal(name) = component {
                url = format!("{url}/{}", name.display());
            }
        }
        let form = |&(name, gzip, brotli): &Asset| match url.strip_prefix(name)? {
            "" => Some((gzip, true)),
            ".gz" => Some((gzip, false)),
            ".br" => Some((brotli, false)),
            _ => None,
        };
        self.0
            .iter()
            .find_map(form)
            .ok_or(io::ErrorKind::NotFound.into())
    }
}

impl Backend for Embedded {
    type File = Opened;
    type Metadata = Length;
    type OpenFuture = Ready<io::Result<Opened>>;
    type MetadataFuture = Ready<io::Result<Length>>;

    fn open(&self, path: PathBuf) -> Self::OpenFuture {
        ready(self.find(&path).and_then(|(bytes, is_to_unpack)| {
            let contents = if is_to_unpack {
                unpacked(bytes)?.into()
            } else {
                bytes.into()
            };
            Ok(Opened(Cursor::new(contents)))
        }))
    }

    fn metadata(&self, path: PathBuf) -> Self::MetadataFuture {
        ready(self.find(&path).map(|(bytes, is_to_unpack)| {
            // A gzip stream ends with its unpacked length.
            let stated = bytes.last_chunk().filter(|_| is_to_unpack);
            Length(stated.map_or(bytes.len() as u64, |end| u32::from_le_bytes(*end).into()))
        }))
    }
}

impl Metadata for Length {
    fn is_dir(&self) -> bool {
        false
    }

    fn modified(&self) -> io::Result<SystemTime> {
        Ok(*MODIFIED)
    }

    fn len(&self) -> u64 {
        self.0
    }
}

impl File for Opened {
    type Metadata = Length;
    type MetadataFuture<'a> = Ready<io::Result<Length>>;

    fn metadata(&self) -> Self::MetadataFuture<'_> {
        ready(Ok(Length(self.0.get_ref().len() as u64)))
    }
}

impl AsyncRead for Opened {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context,
        buffer: &mut ReadBuf,
    ) -> Poll<io::Result<()>> {
        Pin::new(&mut self.0).poll_read(context, buffer)
    }
}

impl AsyncSeek for Opened {
    fn start_seek(mut self: Pin<&mut Self>, position: SeekFrom) -> io::Result<()> {
        Pin::new(&mut self.0).start_seek(position)
    }

    fn poll_complete(mut self: Pin<&mut Self>, context: &mut Context) -> Poll<io::Result<u64>> {
        Pin::new(&mut self.0).poll_complete(context)
    }
}

pub(super) async fn serve(request: Request) -> Result<Response, Failure> {
    serve_from(ASSETS, request).await
}

async fn serve_from(assets: &'static [Asset], mut request: Request) -> Result<Response, Failure> {
    let is_page = PAGES.contains(&request.uri().path().trim_matches('/'));
    if is_page {
        *request.uri_mut() = Uri::from_static("/index.html");
    }
    let cache = if request.uri().path().starts_with("/assets/") {
        "public, max-age=31536000, immutable"
    } else {
        "no-cache"
    };
    let mut files = ServeDir::with_backend("", Embedded(assets))
        .precompressed_br()
        .precompressed_gzip();
    let nothing_here = || {
        let detail = if is_page && assets.is_empty() {
            "this binary was built without the pages"
        } else {
            "there is nothing at this address"
        };
        Failure::new(StatusCode::NOT_FOUND, detail)
    };
    // tower-http gives a missing file as an error, and a bad path or method as a response.
    let mut response = match files.try_call(request).await {
        Ok(response) => response,
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Err(nothing_here()),
        Err(error) => return Err(Failure::internal(error)),
    };
    if matches!(
        response.status(),
        StatusCode::NOT_FOUND | StatusCode::METHOD_NOT_ALLOWED
    ) {
        return Err(nothing_here());
    }
    let headers = response.headers_mut();
    headers.insert(header::CACHE_CONTROL, HeaderValue::from_static(cache));
    if let Some(kind) = headers
        .get(header::CONTENT_TYPE)
        .and_then(|kind| kind.to_str().ok())
        && kind.starts_with("text/")
    {
        let with_charset = format!("{kind}; charset=utf-8").try_into();
        headers.insert(
            header::CONTENT_TYPE,
            with_charset.map_err(Failure::internal)?,
        );
    }
    Ok(response.map(Body::new))
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use axum::response::IntoResponse;

    use super::*;

    const PLAIN: &[u8] = b"the whole file";
    const BROTLI: &[u8] = b"stands for its brotli";
    static FILES: LazyLock<[Asset; 2]> = LazyLock::new(|| {
        let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
        gzip.write_all(PLAIN).unwrap();
        let gzip = &*gzip.finish().unwrap().leak();
        ["/index.html", "/assets/1/app.wasm"].map(|url| (url, gzip, BROTLI))
    });

    async fn ask(method: &str, path: &str, accepted: &str) -> Response {
        let request = Request::builder().method(method).uri(path);
        let request = request
            .header("accept-encoding", accepted)
            .body(Body::empty());
        serve_from(&*FILES, request.unwrap()).await.into_response()
    }

    #[tokio::test]
    async fn a_client_gets_the_encoding_that_it_prefers() {
        let gzip = FILES[0].1;
        for (accepted, encoding, bytes) in [
            ("br;q=1.0", Some("br"), BROTLI),
            ("gzip, deflate, br, zstd", Some("br"), BROTLI),
            ("br;q=0.5, GZIP;q=0.8", Some("gzip"), gzip),
            ("br;q=0, gzip", Some("gzip"), gzip),
            ("br;q=0", None, PLAIN),
            ("", None, PLAIN),
        ] {
            let (head, body) = ask("GET", "/assets/1/app.wasm", accepted)
                .await
                .into_parts();
            let stated = head.headers.get("content-encoding");
            assert_eq!(
                stated.map(|name| name.to_str().unwrap()),
                encoding,
                "{accepted}"
            );
            assert_eq!(head.headers["content-type"], "application/wasm");
            assert_eq!(head.headers["vary"], "accept-encoding");
            assert!(
                head.headers["cache-control"]
                    .to_str()
                    .unwrap()
                    .contains("immutable")
            );
            assert_eq!(axum::body::to_bytes(body, 1000).await.unwrap(), bytes);
            let only_head = ask("HEAD", "/assets/1/app.wasm", accepted).await;
            assert_eq!(
                only_head.headers()["content-length"],
                bytes.len().to_string()
            );
        }
    }

    #[tokio::test]
    async fn each_page_is_the_index_and_any_other_address_is_a_problem() {
        for page in ["/", "/learn/", "/models?model=preset:n87"] {
            let response = ask("GET", page, "br").await;
            assert_eq!(
                response.headers()["content-type"],
                "text/html; charset=utf-8"
            );
            assert_eq!(response.headers()["cache-control"], "no-cache");
        }
        for (method, path) in [
            ("GET", "/assets/2/app.wasm"),
            ("GET", "/assets/../index.html"),
            ("POST", "/"),
        ] {
            let response = ask(method, path, "br").await;
            assert_eq!(response.status(), StatusCode::NOT_FOUND);
            assert_eq!(
                response.headers()["content-type"],
                "application/problem+json"
            );
        }
    }
}
