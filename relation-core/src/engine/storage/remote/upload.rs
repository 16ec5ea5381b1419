//! Uploads that stay invisible until they are published.
//!
//! A file of less than one part is put under its staged name and copied within the store. A larger
//! one is a multipart upload to its final name that publishing completes, so it is never copied.
//! HDFS can rename, and stages both.

use std::{collections::VecDeque, sync::Arc};

use bytes::Bytes;
use object_store::{
    MultipartUpload, ObjectStoreExt,
    multipart::{MultipartStore, PartId},
};
use serde::{Deserialize, Serialize};

use super::{Remote, object::Object, outbox::Backlog, runtime::Task};
use crate::{
    Error, ErrorKind, Result,
    engine::storage::{Location, Multipart, Upload, is_denied},
};

pub(super) const FIRST_PART_BYTES: usize = 8 << 20;

/// S3 takes 10,000 parts. Doubling their size after every 2,000 makes room for 484 GiB.
const MOST_PARTS: usize = 10_000;
const PARTS_PER_SIZE: usize = 2000;

const RECEIPT_ENDING: &str = ".upload";
const RECEIPT_VERSION: u32 = 1;

/// What another process needs to abort a multipart upload. It lies beside the staged files.
#[derive(Deserialize, Serialize)]
struct Receipt {
    version: u32,
    path: String,
    id: String,
}

pub(super) fn receipt_of(staged: &Location) -> Location {
    staged.with_path(&format!("{}{RECEIPT_ENDING}", staged.path()))
}

pub(super) fn publish(remote: &Remote, staged: &Location, target: &Location, upload: Option<&Multipart>) -> Result<()> {
    let (staged, target) = (remote.object(staged)?.key, remote.object(target)?);
    match (remote.multipart.clone(), upload.cloned()) {
        (Some(store), Some(Multipart { id, parts })) => {
            let parts = parts.into_iter().map(|content_id| PartId { content_id }).collect();
            target.call("publish", |_, key| async move { store.complete_multipart(&key, &id, parts).await.map(drop) })
        }
        (Some(_), None) => target.call("publish", |objects, key| async move { objects.copy(&staged, &key).await }),
        (None, _) => target.call("publish", |objects, key| async move { objects.rename(&staged, &key).await }),
    }
}

/// Aborts the upload that `file` is the receipt of, if it is one.
pub(super) fn abort_by_receipt(remote: &Remote, file: &Location) -> Result<()> {
    let Some(multipart) = remote.multipart.clone().filter(|_| file.name().ends_with(RECEIPT_ENDING)) else {
        return Ok(());
    };
    let Some(bytes) = file.read_if_present()? else { return Ok(()) };
    let Ok(Receipt { version: RECEIPT_VERSION, path, id }) = serde_json::from_slice(&bytes) else {
        return Err(Error::unsupported("this record of an upload is damaged, or from a newer release").in_file(file));
    };
    abort(&remote.object(&file.with_path(&path))?, multipart, id)
}

fn abort(target: &Object, multipart: Arc<dyn MultipartStore>, id: String) -> Result<()> {
    let aborted =
        target.call("abort the upload of", |_, key| async move { multipart.abort_multipart(&key, &id).await });
    match aborted {
        // The upload is completed or aborted already, which not every store answers with a 404.
        Err(error) if error.kind() == ErrorKind::NotFound || error.message().contains("not found") => Ok(()),
        // The right to abort is often withheld, and that must not stop all later writes.
        Err(error) if is_denied(&error) => Ok(()),
        other => other,
    }
}

/// Where the parts go.
enum Parts {
    /// Not known yet: the file may stay small.
    Undecided,
    Final {
        multipart: Arc<dyn MultipartStore>,
        id: String,
    },
    // Only to be `Sync`; it is never locked.
    Staged(std::sync::Mutex<Box<dyn MultipartUpload>>),
}

pub(super) struct RemoteUpload {
    multipart: Option<Arc<dyn MultipartStore>>,
    first_part_bytes: usize,
    staged: Object,
    target: Object,
    backlog: Backlog,
    parts: Parts,
    sent: usize,
    requests: VecDeque<Task<Option<PartId>>>,
    stored: Vec<PartId>,
}

impl RemoteUpload {
    pub(super) fn new(remote: &Remote, staged: &Location, target: &Location) -> Result<Self> {
        Ok(Self {
            multipart: remote.multipart.clone(),
            first_part_bytes: remote.first_part_bytes,
            staged: remote.object(staged)?,
            target: remote.object(target)?,
            backlog: Backlog::new(remote.outbox.clone()),
            parts: Parts::Undecided,
            sent: 0,
            requests: VecDeque::new(),
            stored: Vec::new(),
        })
    }

    fn start_parts(&self) -> Result<Parts> {
        let Some(multipart) = self.multipart.clone() else {
            let upload = self.staged.call("write", |objects, key| async move { objects.put_multipart(&key).await })?;
            return Ok(Parts::Staged(upload.into()));
        };
        let store = multipart.clone();
        let id = self.target.call("write", |_, key| async move { store.create_multipart(&key).await })?;
        let receipt =
            Receipt { version: RECEIPT_VERSION, path: self.target.location.path().to_owned(), id: id.clone() };
        let file = receipt_of(&self.staged.location);
        if let Err(error) = serde_json::to_vec(&receipt).map_err(Error::invalid).and_then(|bytes| file.put(&bytes)) {
            let _ = abort(&self.target, multipart, id);
            return Err(error);
        }
        Ok(Parts::Final { multipart, id })
    }

    /// Sends the backlog: as a part, or as the whole file if no part went before.
    fn send(&mut self) -> Result<()> {
        if self.sent == MOST_PARTS {
            return Err(Error::limit(format!("the file needs more than {MOST_PARTS} parts"))
                .in_file(&self.target.location)
                .with_remedy("write a folder of several files"));
        }
        let (bytes, share) = self.backlog.take()?;
        let index = self.sent;
        let request: futures_util::future::BoxFuture<'static, _> = match &mut self.parts {
            Parts::Undecided => {
                let (objects, key) = (self.staged.client.objects.clone(), self.staged.key.clone());
                Box::pin(async move { objects.put(&key, bytes.into()).await.map(|_| None) })
            }
            Parts::Final { multipart, id } => {
                let (multipart, id, key) = (multipart.clone(), id.clone(), self.target.key.clone());
                Box::pin(async move { multipart.put_part(&key, &id, index, bytes.into()).await.map(Some) })
            }
            Parts::Staged(upload) => {
                let part = upload.get_mut().unwrap_or_else(std::sync::PoisonError::into_inner).put_part(bytes.into());
                Box::pin(async move { part.await.map(|()| None) })
            }
        };
        self.requests.push_back(self.target.start("write", |_, _| async move {
            let _share = share;
            request.await
        })?);
        self.sent += 1;
        // A failure should stop the write now rather than at its end.
        while let Some(finished) = self.requests.pop_front_if(|request| request.is_finished()) {
            self.stored.extend(finished.wait()?);
        }
        Ok(())
    }
}

impl Upload for RemoteUpload {
    fn append(&mut self, bytes: Bytes) -> Result<()> {
        let mut bytes = &bytes[..];
        while !bytes.is_empty() {
            let room = (self.first_part_bytes << (self.sent / PARTS_PER_SIZE)) - self.backlog.len();
            let (now, later) = bytes.split_at(bytes.len().min(room));
            self.backlog.push(now)?;
            if now.len() == room {
                if matches!(self.parts, Parts::Undecided) {
                    self.parts = self.start_parts()?;
                }
                self.send()?;
            }
            bytes = later;
        }
        Ok(())
    }

    /// Holds neither memory nor a descriptor between appends.
    fn park(&mut self) {}

    fn finish(&mut self) -> Result<()> {
        if self.sent == 0 || self.backlog.len() > 0 { self.send() } else { Ok(()) }
    }

    fn wait(&mut self) -> Result<Option<Multipart>> {
        while let Some(request) = self.requests.pop_front() {
            self.stored.extend(request.wait()?);
        }
        match std::mem::replace(&mut self.parts, Parts::Undecided) {
            Parts::Undecided => Ok(None),
            Parts::Final { id, .. } => {
                Ok(Some(Multipart { id, parts: self.stored.drain(..).map(|part| part.content_id).collect() }))
            }
            Parts::Staged(upload) => {
                let mut upload = upload.into_inner().unwrap_or_else(std::sync::PoisonError::into_inner);
                self.target.call("write", |_, _| async move { upload.complete().await.map(|_| None) })
            }
        }
    }
}

impl Drop for RemoteUpload {
    /// Parts are cancelled, and go with their upload. A cancelled put might still arrive after the
    /// staging was cleared, so that is waited for.
    fn drop(&mut self) {
        if matches!(self.parts, Parts::Undecided) {
            self.requests.drain(..).for_each(|request| drop(request.wait()));
        }
    }
}
