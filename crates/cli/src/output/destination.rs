//! Where results go: standard output, or a file that is never seen half written.

use std::fs;
use std::io::{self, IsTerminal, Write};
use std::path::Path;

use anyhow::{Context, anyhow};
use skycrawl_engine::Folder;
use skycrawl_results::Format;

use crate::exit;
use crate::output::terminal;

/// The format that a file's name asks for, if it asks for one.
pub fn format_of(path: Option<&Path>) -> Option<Format> {
    let extension = path.and_then(Path::extension).map(|it| it.to_string_lossy().to_lowercase());
    match extension.as_deref() {
        Some("csv") => Some(Format::Csv),
        Some("jsonl") => Some(Format::JsonLines),
        Some("json") => Some(Format::Json),
        Some("xlsx") => Some(Format::Xlsx),
        Some(other @ ("xls" | "xlsm" | "xlsb" | "ods")) => {
            terminal::say(format!(
                "note: this is no .{other} workbook. For one, end the name in .xlsx"
            ));
            None
        }
        _ => None,
    }
}

/// Writes rows in a format, to a file or else to standard output.
pub fn write_rows(
    path: Option<&Path>,
    format: Format,
    write: impl FnOnce(&mut Vec<u8>) -> io::Result<()>,
) -> anyhow::Result<()> {
    if format == Format::Xlsx && path.is_none() && io::stdout().is_terminal() {
        return Err(exit::usage(anyhow!("a workbook is not text: add --output FILE.xlsx")));
    }
    let mut data = Vec::new();
    write(&mut data)?;
    match path {
        Some(path) => to_file(path, &data),
        None => Ok(to_stdout(&data)?),
    }
}

/// Writes data to standard output, byte for byte. On a terminal, control codes are escaped.
fn to_stdout(data: &[u8]) -> io::Result<()> {
    let mut stdout = io::stdout();
    if stdout.is_terminal() {
        return String::from_utf8_lossy(data).lines().try_for_each(terminal::print);
    }
    stdout.write_all(data)?;
    stdout.flush()
}

/// Writes data to a file, whole or not at all.
pub fn to_file(path: &Path, data: &[u8]) -> anyhow::Result<()> {
    // A link stays a link, and what it points to is replaced.
    let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let folder = target.parent().filter(|folder| *folder != "").unwrap_or(Path::new("."));
    if target.exists() && folder.join(Folder::JOURNAL).exists() && is_crawl_file(&target) {
        let path = path.display();
        return Err(exit::usage(anyhow!("{path} belongs to a crawl: choose another --output")));
    }
    let written = match fs::metadata(&target) {
        // A pipe or a device cannot be replaced.
        Ok(old) if !old.is_file() => fs::write(&target, data),
        old => replace(folder, &target, old.ok().map(|old| old.permissions()), data),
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
    data: &[u8],
) -> io::Result<()> {
    // `File::create_new` gives the usual permissions. By default only a temporary file's owner
    // could read it.
    let mut draft = tempfile::Builder::new().make_in(folder, |path| fs::File::create_new(path))?;
    if let Some(permissions) = permissions {
        draft.as_file().set_permissions(permissions)?;
    }
    draft.write_all(data)?;
    draft.as_file().sync_all()?;
    draft.persist(target)?;
    Ok(())
}
