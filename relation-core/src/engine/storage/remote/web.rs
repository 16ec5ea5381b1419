//! One file at an `http:` or `https:` address.

use std::{
    fs::File,
    io::{self, Read, Write},
    os::unix::fs::FileExt,
    sync::{Arc, Mutex, PoisonError},
};

use base64::{Engine, prelude::BASE64_STANDARD};
use futures_util::TryStreamExt;
use object_store::{
    ClientOptions, GetOptions, HeaderMap, HeaderValue,
    client::{HttpConnector, HttpRequest, HttpRequestBody, ReqwestConnector},
    http::HttpBuilder,
    path::Path,
};
use percent_encoding::percent_decode_str;
use url::{Position, Url};

use super::{
    Cancellation,
    clients::{configure, http_options, misconfigured, retries},
    download::Download,
    object::{Client, Object, describe, if_present},
};
use crate::{
    Error, ErrorKind, Result,
    engine::storage::{
        Entry, IfPresent, Location, Multipart, Store, StoredFile, Upload, local::LocalFile, settings::Settings,
    },
};

/// The user, password and query stay with the store: a signed address is a secret.
pub(in crate::engine::storage) fn locate_on_web(
    text: &str,
    settings: &Settings,
    cancellation: Cancellation,
) -> Result<Location> {
    let mut url = Url::parse(text).map_err(|cause| Error::invalid(format!("the web address is not valid: {cause}")))?;
    let mut options = configure(http_options().with_allow_http(true), settings, ClientOptions::with_config);
    if url.password().is_some() || !url.username().is_empty() {
        let user = format!("{}:{}", url.username(), url.password().unwrap_or_default());
        let encoded = BASE64_STANDARD.encode(percent_decode_str(&user).collect::<Vec<u8>>());
        let mut value = HeaderValue::try_from(format!("Basic {encoded}")).map_err(Error::invalid)?;
        value.set_sensitive(true);
        options = options.with_default_headers(HeaderMap::from_iter([(reqwest::header::AUTHORIZATION, value)]));
        let _ = (url.set_username(""), url.set_password(None));
    }
    url.set_fragment(None);
    let builder = HttpBuilder::new().with_url(url.as_str()).with_client_options(options.clone());
    let objects = builder.with_retry(retries(settings)).build().map_err(|cause| misconfigured(cause, settings))?;
    let client = Arc::new(Client { objects: Arc::new(objects), secrets: settings.secrets.clone(), cancellation });
    let file = WebFile { url: url.clone(), client, options, found: Mutex::default() };
    Ok(Location::top(Arc::new(file), &url[..Position::BeforePath]).join(url.path()))
}

struct WebFile {
    url: Url,
    client: Arc<Client>,
    options: ClientOptions,
    found: Mutex<Option<Found>>,
}

#[derive(Clone)]
struct Found {
    entry: Entry,
    /// The whole file, where the server cannot serve ranges.
    copy: Option<Arc<File>>,
}

impl WebFile {
    fn object(&self, location: &Location) -> Object {
        Object { client: self.client.clone(), key: Path::default(), location: location.clone() }
    }

    fn find(&self, location: &Location) -> Result<Found> {
        if *location != location.with_path(self.url.path()) {
            return Err(Error::new(ErrorKind::NotFound, "a web address names one file").in_file(location));
        }
        let mut known = self.found.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(found) = &*known {
            return Ok(found.clone());
        }
        // Not `HEAD`, which a signed address does not allow.
        let first_byte = GetOptions { range: Some((0..1).into()), ..GetOptions::default() };
        let probe = self
            .object(location)
            .call("read", |objects, key| async move { Ok(objects.get_opts(&key, first_byte).await?.meta) });
        let found = match probe {
            Ok(meta) => Found { entry: describe(location.name(), meta), copy: None },
            Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::Cancelled) => return Err(error),
            Err(_) => self.copy(location)?,
        };
        Ok(known.insert(found).clone())
    }

    /// Fetches all into a nameless temporary file. This needs neither ranges nor a known length.
    fn copy(&self, location: &Location) -> Result<Found> {
        let mut file = tempfile::tempfile()?;
        // However long it takes, as long as bytes keep coming.
        let options =
            self.options.clone().with_timeout_disabled().with_read_timeout(std::time::Duration::from_secs(120));
        let mut request = HttpRequest::new(HttpRequestBody::empty());
        *request.uri_mut() = self.url.as_str().parse().map_err(Error::invalid)?;
        let file = self.object(location).call("read", |_, _| async move {
            let client = ReqwestConnector::default().connect(&options)?;
            let response = client.execute(request).await.map_err(generic)?;
            if !response.status().is_success() {
                return Err(generic(format!("the server answered {}", response.status())));
            }
            let mut body = response.into_body().bytes_stream();
            while let Some(bytes) = body.try_next().await.map_err(generic)? {
                file.write_all(&bytes).map_err(generic)?;
            }
            Ok(file)
        })?;
        let entry = Entry { name: location.name().to_owned(), size: file.metadata()?.len(), ..Entry::default() };
        Ok(Found { entry, copy: Some(Arc::new(file)) })
    }
}

fn generic(cause: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> object_store::Error {
    object_store::Error::Generic { store: "HTTP", source: cause.into() }
}

fn read_only(location: &Location) -> Error {
    let address = location.ancestors().last().unwrap_or_else(|| location.clone());
    Error::unsupported("a web address can only be read").in_file(address)
}

impl Store for WebFile {
    fn stat(&self, location: &Location) -> Result<Option<Entry>> {
        Ok(if_present(self.find(location))?.map(|found| found.entry))
    }

    fn list(&self, _folder: &Location) -> Result<Vec<Entry>> {
        Ok(Vec::new())
    }

    fn open(&self, file: &Location, _entry: &Entry) -> Result<Arc<dyn StoredFile>> {
        Ok(match self.find(file)? {
            Found { copy: Some(copy), .. } => Arc::new(LocalFile { file: copy.try_clone()?, location: file.clone() }),
            Found { entry, .. } => Arc::new(Download::new(self.object(file), &entry)),
        })
    }

    fn stream(&self, file: &Location, _entry: &Entry) -> Result<Box<dyn Read + Send>> {
        Ok(match self.find(file)? {
            Found { copy: Some(file), .. } => Box::new(CopyReader { file, offset: 0 }),
            Found { entry, .. } => Box::new(Download::new(self.object(file), &entry).into_stream()),
        })
    }

    fn read(&self, file: &Location) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.stream(file, &Entry::default())?.read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    fn put(&self, file: &Location, _bytes: &[u8], _if_present: IfPresent) -> Result<bool> {
        Err(read_only(file))
    }

    fn delete(&self, files: &[Location]) -> Result<()> {
        files.first().map_or(Ok(()), |file| Err(read_only(file)))
    }

    fn upload(&self, _staged: &Location, target: &Location) -> Result<Box<dyn Upload>> {
        Err(read_only(target))
    }

    fn publish(&self, _staged: &Location, target: &Location, _: Option<&Multipart>) -> Result<()> {
        Err(read_only(target))
    }

    fn discard(&self, staging: &Location) -> Result<()> {
        Err(read_only(staging))
    }

    fn create_folder(&self, folder: &Location) -> Result<()> {
        Err(read_only(folder))
    }

    fn concurrency(&self) -> usize {
        1
    }

    fn query(&self) -> &str {
        self.url.query().unwrap_or_default()
    }
}

/// Has a position of its own, since several streams may share the copy.
struct CopyReader {
    file: Arc<File>,
    offset: u64,
}

impl Read for CopyReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.file.read_at(buffer, self.offset)?;
        self.offset += read as u64;
        Ok(read)
    }
}
