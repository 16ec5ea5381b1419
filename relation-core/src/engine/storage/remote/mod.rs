//! Stores that are reached through `object_store`.

mod clients;
mod download;
mod object;
mod outbox;
mod runtime;
mod upload;
#[cfg(feature = "http")]
mod web;

use std::{collections::HashSet, io::Read, sync::Arc, thread, time::Duration};

use futures_util::{StreamExt, TryStreamExt, stream};
use object_store::{ObjectStore, ObjectStoreExt, PutMode, PutPayload, multipart::MultipartStore, path::Path};

#[cfg(feature = "http")]
pub(super) use self::web::locate_on_web;
pub(super) use self::{clients::connect, outbox::Outbox, runtime::Cancellation};
use self::{
    download::Download,
    object::{Client, Object, describe, if_present},
};
use super::{Entry, IfPresent, Location, Multipart, Store, StoredFile, Upload, concurrently, is_denied};
use crate::{ErrorKind, Result};

const REQUESTS_AT_ONCE: usize = 16;

/// See [`repeating`].
const TRIES: u32 = 4;
const PAUSE: Duration = Duration::from_millis(100);

#[cfg(not(feature = "http"))]
pub(super) fn locate_on_web(_url: &str, _settings: &super::Settings, _: Cancellation) -> Result<Location> {
    Err(super::address::Kind::Web.missing())
}

/// A bucket, a container or a name node.
struct Remote {
    client: Arc<Client>,
    /// `None` where the store can rename, and so needs no uploads that are completed later.
    multipart: Option<Arc<dyn MultipartStore>>,
    /// Whether a folder may outlast its files, as in HDFS and in Azure's hierarchical accounts.
    has_folders: bool,
    first_part_bytes: usize,
    lease: Duration,
    outbox: Arc<Outbox>,
}

impl Remote {
    fn object(&self, location: &Location) -> Result<Object> {
        Object::at(&self.client, location)
    }

    /// Deletes files of a staging folder, after aborting the uploads that some of them record.
    fn remove_staged(&self, files: &[Location]) -> Result<()> {
        concurrently(REQUESTS_AT_ONCE, files, |file| upload::abort_by_receipt(self, file))?;
        self.delete(files)
    }
}

impl Store for Remote {
    fn stat(&self, location: &Location) -> Result<Option<Entry>> {
        let (object, name) = (self.object(location)?, location.name());
        if name.is_empty() {
            return Ok(Some(Entry::folder(name)));
        }
        let file = if_present(object.call("look up", |objects, key| async move { objects.head(&key).await }));
        // An empty object may stand for a folder, and a right to what is in a folder need not cover its name.
        let may_be_folder = match &file {
            Ok(file) => file.as_ref().is_none_or(|file| file.size == 0),
            Err(error) => is_denied(error),
        };
        let first_below =
            || object.call("list", |objects, key| async move { objects.list(Some(&key)).try_next().await });
        if may_be_folder && first_below()?.is_some() {
            return Ok(Some(Entry::folder(name)));
        }
        Ok(file?.map(|file| describe(name, file)))
    }

    fn list(&self, folder: &Location) -> Result<Vec<Entry>> {
        let object = self.object(folder)?;
        let listing =
            object.call("list", |objects, key| async move { objects.list_with_delimiter(Some(&key)).await })?;
        let folders: HashSet<_> = listing.common_prefixes.iter().filter(|key| **key != object.key).collect();
        let mut entries: Vec<Entry> = folders.iter().filter_map(|key| key.filename()).map(Entry::folder).collect();
        for file in listing.objects {
            // Hadoop and web consoles put empty objects in place of folders.
            let stands_for_folder = file.location == object.key || (file.size == 0 && folders.contains(&file.location));
            if let Some(name) = file.location.filename().filter(|_| !stands_for_folder).map(str::to_owned) {
                entries.push(describe(&name, file));
            }
        }
        Ok(entries)
    }

    fn open(&self, file: &Location, entry: &Entry) -> Result<Arc<dyn StoredFile>> {
        Ok(Arc::new(Download::new(self.object(file)?, entry)))
    }

    fn stream(&self, file: &Location, entry: &Entry) -> Result<Box<dyn Read + Send>> {
        Ok(Box::new(Download::new(self.object(file)?, entry).into_stream()))
    }

    fn read(&self, file: &Location) -> Result<Vec<u8>> {
        self.object(file)?
            .call("read", |objects, key| async move { Ok(objects.get(&key).await?.bytes().await?.into()) })
    }

    fn put(&self, file: &Location, bytes: &[u8], if_present: IfPresent) -> Result<bool> {
        let (object, payload) = (self.object(file)?, PutPayload::from(bytes.to_vec()));
        if if_present == IfPresent::Replace {
            return object.call("write", |objects, key| async move { objects.put(&key, payload).await.map(|_| true) });
        }
        repeating(|| {
            let payload = payload.clone();
            object.call("write", |objects, key| async move {
                match objects.put_opts(&key, payload, PutMode::Create.into()).await {
                    // S3 also says this of two puts that overlap, though neither may have won.
                    Err(taken @ object_store::Error::AlreadyExists { .. }) => {
                        objects.head(&key).await.map(|_| false).map_err(|_| taken)
                    }
                    other => other.map(|_| true),
                }
            })
        })
    }

    fn delete(&self, files: &[Location]) -> Result<()> {
        let Some(first) = files.first() else { return Ok(()) };
        let keys: Vec<_> = files.iter().map(|file| Ok(self.object(file)?.key)).collect::<Result<_>>()?;
        let verb = if files.len() == 1 { "delete" } else { "delete the batch of files that begins with" };
        let object = self.object(first)?;
        repeating(|| object.call(verb, |objects, _| delete_all(objects, keys.clone())))
    }

    fn upload(&self, staged: &Location, target: &Location) -> Result<Box<dyn Upload>> {
        Ok(Box::new(upload::RemoteUpload::new(self, staged, target)?))
    }

    fn publish(&self, staged: &Location, target: &Location, multipart: Option<&Multipart>) -> Result<()> {
        upload::publish(self, staged, target, multipart)
    }

    fn discard(&self, staging: &Location) -> Result<()> {
        self.remove_staged(&Vec::from_iter(self.list(staging)?.iter().map(|entry| staging.join(&entry.name))))?;
        self.prune(staging);
        Ok(())
    }

    fn withdraw(&self, staged: &[Location]) -> Result<()> {
        self.remove_staged(&Vec::from_iter(staged.iter().flat_map(|file| [file.clone(), upload::receipt_of(file)])))
    }

    fn concurrency(&self) -> usize {
        REQUESTS_AT_ONCE
    }

    fn prune(&self, folder: &Location) {
        // Such a store refuses to delete a folder that has files.
        if self.has_folders && folder.parent().is_some() {
            let delete = |object: Object| object.call("delete", |objects, key| delete_all(objects, vec![key]));
            let _ = self.object(folder).and_then(delete);
        }
    }

    fn lease(&self) -> Duration {
        self.lease
    }
}

/// Tries a request again that the client will not, since it cannot know that repeating it is harmless.
fn repeating<T>(request: impl Fn() -> Result<T>) -> Result<T> {
    for tried in 1..TRIES {
        match request() {
            Err(error) if error.kind() == ErrorKind::Io && !is_denied(&error) => thread::sleep(PAUSE * tried),
            other => return other,
        }
    }
    request()
}

async fn delete_all(objects: Arc<dyn ObjectStore>, keys: Vec<Path>) -> object_store::Result<()> {
    let mut results = objects.delete_stream(stream::iter(keys).map(Ok).boxed());
    while let Some(result) = results.next().await {
        match result {
            Ok(_) | Err(object_store::Error::NotFound { .. }) => {}
            Err(error) => return Err(error),
        }
    }
    Ok(())
}

/// A new object store in memory, whose parts are tiny.
#[cfg(test)]
pub(crate) fn in_memory(lease: Duration) -> Arc<dyn Store> {
    let objects = Arc::new(object_store::memory::InMemory::new());
    let (secrets, cancellation) = Default::default();
    let client = Arc::new(Client { objects: objects.clone(), secrets, cancellation });
    let multipart = Some(objects as _);
    Arc::new(Remote { client, multipart, has_folders: false, first_part_bytes: 8, lease, outbox: Arc::default() })
}
