//! The shortlist and the dismissed rows, as the folder keeps them.

use std::path::Path;
use std::{fs, io};

use anyhow::{Context, ensure};
use serde::{Deserialize, Serialize};

use crate::output::destination;

const FILE: &str = "marks.json";
const FORMAT: u32 = 1;

/// Each row is named as the page names it.
#[derive(Default, Serialize, Deserialize)]
pub struct Marks {
    shortlist: Vec<String>,
    dismiss: Vec<String>,
}

#[derive(Serialize, Deserialize)]
struct Stored {
    format: u32,
    #[serde(flatten)]
    marks: Marks,
}

impl Marks {
    pub fn read(dir: &Path) -> anyhow::Result<Self> {
        let path = dir.join(FILE);
        let fault =
            || format!("cannot read {}: to start a new shortlist, delete it", path.display());
        let text = match fs::read_to_string(&path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Self::default()),
            text => text.with_context(fault)?,
        };
        let Stored { format, marks } = serde_json::from_str(&text).with_context(fault)?;
        ensure!(format <= FORMAT, "{} is from a later skycrawl: upgrade", path.display());
        Ok(marks)
    }

    pub fn write(self, dir: &Path) -> anyhow::Result<()> {
        let text = serde_json::to_string(&Stored { format: FORMAT, marks: self })?;
        destination::to_file(&dir.join(FILE), |file| writeln!(file, "{text}"))
    }
}
