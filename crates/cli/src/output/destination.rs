//! Where results go: standard output, or a file that is never seen half written.

use std::fs;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::Path;

use anyhow::{Context, anyhow};
use skycrawl_engine::Folder;
use skycrawl_results::Format;

use crate::exit;
use crate::output::terminal;

/// The format that a file's name asks for, if it asks for one. It fails for one that is not written.
pub fn format_of(path: Option<&Path>) -> anyhow::Result<Option<Format>> {
    let extension = path.and_then(Path::extension).map(|it| it.to_string_lossy().to_lowercase());
    Ok(match extension.as_deref() {
        Some("csv") => Some(Format::Csv),
        Some("jsonl") => Some(Format::JsonLines),
        Some("json") => Some(Format::Json),
        Some("xlsx") => Some(Format::Xlsx),
        Some(other @ ("parquet" | "xls" | "ods" | "sqlite")) => {
            return Err(exit::usage(anyhow!(
                "skycrawl writes no .{other} file: end the name in .xlsx, .csv, .jsonl or .json, \
                 or add --format to keep this name"
            )));
        }
        Some(other @ ("xlsm" | "xlsb")) => {
            terminal::say(format!(
                "note: this is no .{other} workbook. For one, end the name in .xlsx"
            ));
            None
        }
        _ => None,
    })
}

/// Writes rows in a format, to a file or else to standard output.
///
/// On a terminal, control codes are escaped. Anywhere else the data goes byte for byte.
pub fn write_rows(
    path: Option<&Path>,
    format: Format,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> anyhow::Result<()> {
    match path {
        Some(path) => to_file(path, write),
        None if !io::stdout().is_terminal() => Ok(buffered(io::stdout().lock(), write)?),
        None if format == Format::Xlsx => {
            Err(exit::usage(anyhow!("a workbook is not text: add --output FILE.xlsx")))
        }
        None => {
            let mut data = Vec::new();
            write(&mut data)?;
            Ok(String::from_utf8_lossy(&data).lines().try_for_each(terminal::print)?)
        }
    }
}

fn buffered(
    out: impl Write,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    let mut out = BufWriter::new(out);
    write(&mut out)?;
    out.flush()
}

/// Writes a file, whole or not at all.
pub fn to_file(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> anyhow::Result<()> {
    // A link stays a link, and what it points to is replaced.
    let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let folder = target.parent().filter(|folder| *folder != "").unwrap_or(Path::new("."));
    if target.exists() && folder.join(Folder::JOURNAL).exists() && is_crawl_file(&target) {
        let path = path.display();
        return Err(exit::usage(anyhow!("{path} belongs to a crawl: choose another --output")));
    }
    let written = match fs::metadata(&target) {
        // A pipe or a device cannot be replaced.
        Ok(old) if !old.is_file() => fs::File::create(&target).and_then(|it| buffered(it, write)),
        old => replace(folder, &target, old.ok().map(|old| old.permissions()), write),
    };
    written.with_context(|| format!("cannot write {}", path.display()))
}

fn is_crawl_file(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    name == Folder::SKYLINE || name.starts_with(Folder::JOURNAL) || name.ends_with(".toml")
}

fn replace(
    folder: &Path,
    target: &Path,
    permissions: Option<fs::Permissions>,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    // `File::create_new` gives the usual permissions. By default only a temporary file's owner
    // could read it.
    let mut draft = tempfile::Builder::new().make_in(folder, |path| fs::File::create_new(path))?;
    if let Some(permissions) = permissions {
        draft.as_file().set_permissions(permissions)?;
    }
    buffered(&mut draft, write)?;
    draft.as_file().sync_all()?;
    draft.persist(target)?;
    Ok(())
}
