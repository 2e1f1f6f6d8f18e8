//! The files in which a folder keeps a connector and settings, so that it can be resumed and read.

use std::path::Path;
use std::{fs, io};

use serde::Deserialize;
use serde::de::DeserializeOwned;
use skycrawl_engine::Folder;
use skycrawl_http::Connector;
use skycrawl_input::Source;

use crate::error::{Error, shell_word};
use crate::settings::{Layers, Settings};

pub const CONNECTOR: &str = "connector.toml";
/// The searches of a list, one on each line.
pub const LINES: &str = "searches.jsonl";

/// A file of settings. It is written last, so a folder that has it is whole.
#[derive(Clone, Copy)]
pub struct SettingsFile {
    pub name: &'static str,
    format: u32,
    /// The format of a watched folder, whose answers a version with no `watch` could misread.
    watched_format: u32,
}

/// The settings of one search.
pub const SETTINGS: SettingsFile =
    SettingsFile { name: "settings.toml", format: 1, watched_format: 2 };
/// The settings that the searches of a list begin with. Format 1 named their folders instead.
pub const SEARCHES: SettingsFile =
    SettingsFile { name: "searches.toml", format: 2, watched_format: 3 };

impl SettingsFile {
    /// The same file in a folder that is watched from now on.
    pub fn watched(self) -> Self {
        Self { format: self.watched_format, ..self }
    }

    pub fn is_in(self, dir: &Path) -> bool {
        dir.join(self.name).exists()
    }

    /// Its text and its format, unless a later version wrote it.
    pub fn read(self, dir: &Path) -> Result<(Source, i64), Error> {
        let path = dir.join(self.name);
        let source = Source::read(&path).map_err(Error::stored)?;
        let versioned: Versioned = source.parse_toml().map_err(Error::stored)?;
        let found = versioned.at_most(self.watched_format.into(), &path)?;
        Ok((source, found))
    }

    /// Whether [`save`](Self::save) would change nothing.
    pub fn is_saved(self, dir: &Path, connector: &Connector, settings: &Settings) -> bool {
        holds(dir, CONNECTOR, connector.source().text())
            && self.text(dir, settings).is_ok_and(|text| holds(dir, self.name, &text))
    }

    /// Keeps a connector and settings, except those that hold for one run only.
    pub fn save(
        self,
        folder: &Folder,
        connector: &Connector,
        settings: &Settings,
    ) -> Result<(), Error> {
        save_connector(folder, connector)?;
        write_if_changed(folder, self.name, &self.text(folder.path(), settings)?)
    }

    /// Warns of kept conditions that other ones are about to replace, though they test other things.
    pub fn warn_of_lost_conditions(self, dir: &Path, settings: &Settings) {
        let kept = self.read(dir).and_then(|(it, _)| Layers::default().with_source(it)?.merged());
        let Some((kept, new)) =
            kept.ok().and_then(|it| it.conditions).zip(settings.conditions.as_ref())
        else {
            return;
        };
        let is_tested =
            |name: &str| new.0.iter().any(|it| it.attribute().eq_ignore_ascii_case(name));
        for lost in kept.0.iter().filter(|it| !new.0.is_empty() && !is_tested(it.attribute())) {
            let flag = format!("--where {}", shell_word(lost.to_string().as_ref()));
            tracing::warn!("the new conditions replace {lost}: to keep it, add {flag}");
        }
    }

    fn text(self, dir: &Path, settings: &Settings) -> Result<String, Error> {
        let is_watched = self.read(dir).is_ok_and(|(_, it)| it == i64::from(self.watched_format));
        let format = Some(if is_watched { self.watched_format } else { self.format });
        let site = Some(CONNECTOR.to_owned());
        let note = "# The settings that `skycrawl resume` goes on with. Its flags change them.\n";
        Ok(note.to_owned() + &Settings { format, site, ..settings.to_store() }.text()?)
    }
}

/// The one key that a stored file of any version has.
#[derive(Deserialize)]
struct Versioned {
    format: i64,
}

impl Versioned {
    /// The format, unless a later version wrote the file.
    fn at_most(self, known: i64, path: &Path) -> Result<i64, Error> {
        let (path, found) = (path.to_owned(), self.format);
        if found > known {
            return Err(skycrawl_engine::Error::NewerFormat { path, found, known }.into());
        }
        Ok(found)
    }
}

/// Reads a JSON file whose format is at most `known`. `None` if there is no such file.
pub fn read_json<T: DeserializeOwned>(
    path: &Path,
    known: i64,
    damaged: impl Fn(serde_json::Error) -> Error,
) -> Result<Option<T>, Error> {
    let bytes = match fs::read(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
        bytes => bytes.map_err(|error| Error::storage(path, error))?,
    };
    serde_json::from_slice::<Versioned>(&bytes).map_err(&damaged)?.at_most(known, path)?;
    serde_json::from_slice(&bytes).map(Some).map_err(damaged)
}

fn holds(dir: &Path, name: &str, text: &str) -> bool {
    Source::read(dir.join(name)).is_ok_and(|kept| kept.text() == text)
}

/// Refuses a folder in which a new crawl would write over something.
pub fn check_vacant(dir: &Path, connector: &Connector) -> Result<(), Error> {
    let shown = dir.display();
    if SETTINGS.is_in(dir) || SEARCHES.is_in(dir) {
        return Err(Error::Usage(format!(
            "{shown} already holds a crawl: go on with `skycrawl resume {}`, and give it any flags \
             that have changed, or choose another --out",
            shell_word(dir)
        )));
    }
    // An interrupted start may have left these two. They are ours if the connector is the same.
    let is_ours = |name: &str| {
        [CONNECTOR, LINES].contains(&name) && holds(dir, CONNECTOR, connector.source().text())
    };
    let written = [Folder::JOURNAL, Folder::SKYLINE, CONNECTOR, LINES];
    if let Some(name) = written.into_iter().find(|name| dir.join(name).exists() && !is_ours(name)) {
        return Err(Error::Usage(format!("{shown} has another {name}: choose another --out")));
    }
    if dir.exists() && !dir.is_dir() {
        return Err(Error::Usage(format!("{shown} is not a folder: choose another --out")));
    }
    Ok(())
}

/// Keeps a connector alone, ahead of the files that depend on it.
pub fn save_connector(folder: &Folder, connector: &Connector) -> Result<(), Error> {
    write_if_changed(folder, CONNECTOR, connector.source().text())
}

/// An unchanged file is not rewritten: it may be the user's own, in another encoding or a link.
fn write_if_changed(folder: &Folder, name: &str, text: &str) -> Result<(), Error> {
    if holds(folder.path(), name, text) { Ok(()) } else { Ok(folder.write(name, text)?) }
}

/// The settings that one search's folder keeps.
pub fn settings(dir: &Path) -> Result<Layers, Error> {
    if dir.is_file() {
        let fault = "is a file: name a crawl's folder, which `skycrawl crawl` makes at --out";
        return Err(Error::Usage(format!("{} {fault}", dir.display())));
    }
    if !SETTINGS.is_in(dir) {
        return Err(Error::Usage(format!(
            "{} holds no crawl, as it has no {}: start one with `skycrawl crawl SITE --out {}`",
            dir.display(),
            SETTINGS.name,
            shell_word(dir)
        )));
    }
    Layers::default().with_source(SETTINGS.read(dir)?.0)
}

/// The text of the connector that a folder keeps.
pub fn connector(dir: &Path) -> Result<Source, Error> {
    Source::read(dir.join(CONNECTOR)).map_err(Error::stored)
}
