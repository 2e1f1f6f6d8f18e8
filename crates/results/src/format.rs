//! The file formats that rows are written in.

use std::io::{self, Write};

use serde::ser::{Serialize, SerializeSeq, Serializer};

use crate::sheet::{Line, Sheet};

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
    /// Writes rows one at a time. They come as objects for JSON, and as lines of a sheet otherwise.
    pub(crate) fn write<'a>(
        self,
        objects: impl Iterator<Item = io::Result<impl Serialize>>,
        sheet: Sheet,
        lines: impl Iterator<Item = Line<'a>> + Clone,
        mut out: impl Write,
    ) -> io::Result<()> {
        match self {
            Self::Csv => sheet.write_csv(lines, out),
            Self::Xlsx => sheet.write_workbook(lines, out),
            Self::JsonLines => objects.into_iter().try_for_each(|object| {
                serde_json::to_writer(&mut out, &object?)?;
                writeln!(out)
            }),
            Self::Json => {
                let mut serializer = serde_json::Serializer::pretty(&mut out);
                let mut array = serializer.serialize_seq(None)?;
                for object in objects {
                    array.serialize_element(&object?)?;
                }
                array.end()?;
                writeln!(out)
            }
        }
    }
}
