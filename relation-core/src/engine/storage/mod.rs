//! Files on local disks and in remote stores, behind one synchronous interface.

// What the remote stores share is compiled whichever of them a build has.
#![cfg_attr(
    not(all(feature = "azure", feature = "gcs", feature = "hdfs", feature = "http", feature = "s3")),
    allow(unused)
)]

mod address;
mod concurrent;
mod local;
mod location;
mod remote;
mod settings;
mod store;

use std::{
    collections::{HashMap, hash_map},
    env,
    sync::{Arc, Mutex, PoisonError, atomic::AtomicBool},
};

use self::{
    address::{Address, Service},
    location::LOCAL_ORIGIN,
    remote::{Cancellation, Outbox},
    settings::Settings,
};
pub(crate) use self::{
    concurrent::concurrently,
    local::LocalDisk,
    location::Location,
    store::{Entry, Identity, IfPresent, Lock, Multipart, Store, StoredFile, Upload, is_denied},
};
use crate::{Error, Notice, Result};
#[cfg(test)]
pub(crate) use remote::in_memory;

/// Uploads get this fraction of the memory.
const UPLOADS_SHARE: usize = 8;

/// Storage options, and the clients that were made from them. Clones share the clients.
#[derive(Clone, Default)]
pub(crate) struct Storage {
    options: Arc<[(String, String)]>,
    disk: Arc<LocalDisk>,
    outbox: Arc<Outbox>,
    cancellation: Cancellation,
    clients: Arc<Mutex<HashMap<String, Arc<dyn Store>>>>,
}

impl Storage {
    pub(crate) fn new(options: &[(String, String)]) -> Self {
        Self::default().with(options)
    }

    /// Fits the uploads that are under way to a job's memory budget.
    #[must_use]
    pub(crate) fn within(self, memory_bytes: usize) -> Self {
        let share = memory_bytes / UPLOADS_SHARE;
        Self {
            disk: Arc::new(LocalDisk::within(share)),
            outbox: Arc::new(Outbox::new(share)),
            clients: Arc::default(),
            ..self
        }
    }

    /// The same with more options, which win over the earlier ones.
    #[must_use]
    pub(crate) fn with(&self, options: &[(String, String)]) -> Self {
        if options.is_empty() {
            return self.clone();
        }
        let options = [&self.options, options].concat().into();
        Self { options, clients: Arc::default(), ..self.clone() }
    }

    /// Once `flag` is set, a request to a store that does not answer is given up within seconds.
    #[must_use]
    pub(crate) fn cancelled_by(self, flag: Arc<AtomicBool>) -> Self {
        Self { cancellation: Cancellation(flag), clients: Arc::default(), ..self }
    }

    /// A warning for each option that has no effect.
    pub(crate) fn notices(&self) -> Vec<Notice> {
        settings::notices(&self.options)
    }

    /// The place that a path or URL names. Nothing is looked up.
    pub(crate) fn locate(&self, text: &str) -> Result<Location> {
        match Address::parse(text)? {
            Address::Local(path) => locate_locally(self.disk.clone(), path),
            Address::Web(url) => {
                remote::locate_on_web(url, &Settings::for_web(&self.options)?, self.cancellation.clone())
            }
            Address::Remote { service, path } => Ok(Location::top(self.client(&service)?, &service.origin).join(path)),
        }
    }

    fn client(&self, service: &Service) -> Result<Arc<dyn Store>> {
        let mut clients = self.clients.lock().unwrap_or_else(PoisonError::into_inner);
        Ok(match clients.entry(service.origin.clone()) {
            hash_map::Entry::Occupied(known) => known.get().clone(),
            hash_map::Entry::Vacant(new) => {
                let client =
                    Settings::for_service(service, &self.options, settings::environment()).and_then(|settings| {
                        remote::connect(service, &settings, self.outbox.clone(), self.cancellation.clone())
                    });
                new.insert(client.map_err(|error| error.in_file(&service.origin))?).clone()
            }
        })
    }
}

fn locate_locally(disk: Arc<LocalDisk>, path: &str) -> Result<Location> {
    let top = Location::top(disk, LOCAL_ORIGIN);
    if path.starts_with('/') {
        return Ok(top.join(path));
    }
    let current = env::current_dir().map_err(|cause| Error::from(cause).context("cannot find the current folder"))?;
    let current = current.to_str().ok_or_else(|| Error::unsupported("the current folder's path is not UTF-8"))?;
    Ok(top.join(current).join(path))
}
