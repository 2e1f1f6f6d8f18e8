//! The file formats that rows are written in.

use std::io::{self, Write};

use serde::Serialize;

use crate::sheet::Sheet;

/// A file format for rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// A table for a spreadsheet.
    Csv,
    /// One JSON object a line.
    JsonLines,
    /// One JSON array.
    Json,
    /// An Excel workbook.
    Xlsx,
}

impl Format {
    /// Writes rows, which come as objects for JSON, and as a sheet for the other formats.
    pub(crate) fn write(
        self,
        mut objects: impl Iterator<Item = impl Serialize>,
        sheet: impl FnOnce() -> Sheet,
        mut out: impl Write,
    ) -> io::Result<()> {
        match self {
            Self::Csv => sheet().write_csv(out),
            Self::Xlsx => sheet().write_workbook(out),
            Self::JsonLines => objects.try_for_each(|object| {
                serde_json::to_writer(&mut out, &object)?;
                writeln!(out)
            }),
            Self::Json => {
                serde_json::to_writer_pretty(&mut out, &Vec::from_iter(objects))?;
                writeln!(out)
            }
        }
    }
}
