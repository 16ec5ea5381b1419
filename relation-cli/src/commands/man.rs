//! `relation man`

use std::{fs, path::PathBuf};

use clap::Args;
use relation_core::{Error, Result};

use crate::{arguments, commands::Summary};

#[derive(Args)]
pub(crate) struct Man {
    /// The folder, such as ~/.local/share/man/man1
    dir: PathBuf,
}

impl Man {
    pub(crate) fn run(self) -> Result<Summary> {
        fs::create_dir_all(&self.dir)
            .and_then(|()| clap_mangen::generate_to(arguments::definition(), &self.dir))
            .map_err(|error| Error::from(error).in_file(self.dir.display()))?;
        Ok(Some(format!("wrote the manual pages to {}", self.dir.display())))
    }
}
