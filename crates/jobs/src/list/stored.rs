//! A list as its folder keeps it.

use std::collections::HashSet;
use std::ffi::OsString;
use std::fs;
use std::path::{Component, Path};

use serde::Deserialize;
use skycrawl_engine::Folder;
use skycrawl_input::Source;

use super::line::Line;
use crate::built_in::BuiltIn;
use crate::error::Error;
use crate::job::Job;
use crate::settings::{Layers, Params};
use crate::spec::JobSpec;
use crate::store::{self, LINES, SEARCHES, SETTINGS};

/// The searches of a list.
#[derive(Clone)]
pub struct List {
    /// What a search begins with, apart from the parameters of its line.
    pub shared: JobSpec,
    pub entries: Vec<Entry>,
    /// Format 1 made each search's folder at the start, and stored no shared settings.
    pub is_format_1: bool,
}

#[derive(Clone)]
pub struct Entry {
    pub line: Line,
    /// What its own folder keeps, once it has begun.
    pub own: Option<JobSpec>,
}

impl List {
    pub fn new(shared: JobSpec, lines: Vec<Line>) -> Self {
        let entries = lines.into_iter().map(|line| Entry { line, own: None }).collect();
        Self { shared, entries, is_format_1: false }
    }

    pub fn read(dir: &Path, built_in: &BuiltIn) -> Result<Self, Error> {
        let (source, format) = SEARCHES.read(dir)?;
        if format <= 1 {
            return Self::read_format_1(dir, &source, built_in);
        }
        let layers = Layers::default().with_source(source)?;
        let shared = JobSpec { layers, connector: built_in.parse(&store::connector(dir)?)? };
        let mut list = Self::new(shared, read_lines(&dir.join(LINES))?);
        let names = names_in(dir);
        for Entry { line, own } in &mut list.entries {
            let dir = dir.join(line.folder());
            let has_begun = || SETTINGS.is_in(&dir) || dir.join(Folder::JOURNAL).exists();
            if names.contains(&OsString::from(line.folder())) && has_begun() {
                *own = Some(read_spec(&dir, built_in, Some(&list.shared))?);
            }
        }
        Ok(list)
    }

    fn read_format_1(dir: &Path, source: &Source, built_in: &BuiltIn) -> Result<Self, Error> {
        #[derive(Deserialize)]
        struct Format1 {
            folders: Vec<String>,
        }
        let Format1 { folders } = source.parse_toml().map_err(Error::stored)?;
        let Some(first) = folders.first().filter(|_| folders.iter().all(|it| is_name(it))) else {
            return Err(Error::stored(source.error("`folders` must name folders inside this one")));
        };
        let first = read_spec(&dir.join(first), built_in, None)?;
        let (mut settings, mut entries) = (first.layers.merged()?, Vec::new());
        for folder in folders {
            let own = read_spec(&dir.join(&folder), built_in, None)?;
            let params: Params = own.layers.merged()?.params();
            settings.params.retain(|name, value| params.get(name) == Some(&value.0));
            entries.push(Entry { line: Line::new(&folder, &params), own: Some(own) });
        }
        let shared = JobSpec { layers: Layers::default().with_values(&settings)?, ..first };
        Ok(Self { shared, entries, is_format_1: true })
    }

    /// What a search is made from, whether it has begun or not.
    pub fn spec(&self, entry: &Entry) -> Result<JobSpec, Error> {
        entry.own.clone().map_or_else(|| self.shared.with_params(&entry.line.params()), Ok)
    }

    /// The job of a search, where `dir` is the list's folder.
    pub fn job(&self, dir: &Path, entry: &Entry) -> Result<Job, Error> {
        self.spec(entry)?.job(dir.join(entry.line.folder()))
    }

    /// Writes the lines, which never change afterwards.
    pub fn save_lines(&self, folder: &Folder) -> Result<(), Error> {
        let text = |entry: &Entry| serde_json::to_string(&entry.line).map(|text| text + "\n");
        let text = self.entries.iter().map(text).collect::<Result<String, _>>();
        Ok(folder.write(LINES, &text.map_err(Error::stored)?)?)
    }
}

/// What the folder of one search keeps. If its connector has the same text as that of `like`, it
/// is not parsed again.
pub fn read_spec(dir: &Path, built_in: &BuiltIn, like: Option<&JobSpec>) -> Result<JobSpec, Error> {
    let (layers, source) = (store::settings(dir)?, store::connector(dir)?);
    let connector = match like.filter(|like| like.connector.source().text() == source.text()) {
        Some(like) => like.connector.clone(),
        None => built_in.parse(&source)?,
    };
    Ok(JobSpec { connector, layers })
}

/// The names in a folder. Listing it once is far quicker than a check for each line of a long list.
pub fn names_in(dir: &Path) -> HashSet<OsString> {
    let entries = fs::read_dir(dir).into_iter().flatten().flatten();
    entries.map(|entry| entry.file_name()).collect()
}

fn read_lines(path: &Path) -> Result<Vec<Line>, Error> {
    let damaged =
        |detail: String| skycrawl_engine::Error::Damaged { path: path.to_owned(), detail };
    let text = fs::read_to_string(path).map_err(|error| damaged(error.to_string()))?;
    let lines = serde_json::Deserializer::from_str(&text).into_iter::<Line>();
    let lines = lines.collect::<Result<Vec<_>, _>>().map_err(|error| damaged(error.to_string()))?;
    match lines.iter().find(|line| !is_name(line.folder())) {
        Some(line) => {
            Err(damaged(format!("{:?} is no folder inside this one", line.folder())).into())
        }
        None => Ok(lines),
    }
}

fn is_name(folder: &str) -> bool {
    let mut parts = Path::new(folder).components();
    matches!((parts.next(), parts.next()), (Some(Component::Normal(_)), None))
}
