//! The files that let a folder be resumed and read: its connector, its settings, its searches.

use std::path::{Component, Path, PathBuf};

use anyhow::anyhow;
use serde::{Deserialize, Serialize};
use skycrawl_engine::Folder;
use skycrawl_http::Connector;
use skycrawl_input::Source;

use super::job::Job;
use super::layers::Layers;
use super::settings::Settings;
use crate::{Assets, connector, exit};

const FORMAT: u32 = 1;
pub const CONNECTOR: &str = "connector.toml";
/// Written last, so a folder that has it is whole.
pub const SETTINGS: &str = "settings.toml";
/// Marks the folder of an `--each` crawl, and is also written last.
pub const SEARCHES: &str = "searches.toml";

#[derive(Serialize, Deserialize)]
struct Searches {
    format: u32,
    folders: Vec<PathBuf>,
}

/// Refuses a folder in which a new crawl would write over something.
pub fn check_vacant(dir: &Path, connector: &Connector) -> anyhow::Result<()> {
    let shown = dir.display();
    let has = |name: &&str| dir.join(name).exists();
    if [SETTINGS, SEARCHES].iter().any(has) {
        return Err(exit::usage(anyhow!(
            "{shown} already holds a crawl: go on with `skycrawl resume {}`, or choose another --out",
            quoted(dir)
        )));
    }
    let is_same = |kept: Source| kept.text() == connector.source().text();
    let is_ours =
        |name: &&str| *name == CONNECTOR && Source::read(dir.join(name)).is_ok_and(is_same);
    let written = [Folder::JOURNAL, Folder::SKYLINE, CONNECTOR];
    if let Some(name) = written.into_iter().find(|name| has(name) && !is_ours(name)) {
        return Err(exit::usage(anyhow!("{shown} has another {name}: choose another --out")));
    }
    if dir.exists() && !dir.is_dir() {
        return Err(exit::usage(anyhow!("{shown} is not a folder: choose another --out")));
    }
    Ok(())
}

/// Keeps a job's connector and settings, but for those that are about one run.
pub fn save(folder: &Folder, job: &Job) -> anyhow::Result<()> {
    let settings = Settings {
        format: Some(FORMAT),
        site: Some(CONNECTOR.to_owned()),
        max_queries: None,
        wait: None,
        ..job.settings.clone()
    };
    // The file may be the user's own, and then keeps its encoding and its links.
    let text = job.connector.source().text();
    if !Source::read(folder.path().join(CONNECTOR)).is_ok_and(|kept| kept.text() == text) {
        folder.write(CONNECTOR, text)?;
    }
    let note = "# The settings that `skycrawl resume` goes on with. Its flags change them.\n";
    Ok(folder.write(SETTINGS, &(note.to_owned() + &toml::to_string(&settings)?))?)
}

pub fn save_searches<'a>(
    folder: &Folder,
    jobs: impl Iterator<Item = &'a Job>,
) -> anyhow::Result<()> {
    let folders = jobs.map(|job| job.label().into()).collect();
    Ok(folder.write(SEARCHES, &toml::to_string_pretty(&Searches { format: FORMAT, folders })?)?)
}

/// The folder of each search: those of an `--each` crawl, or else this one.
pub fn searches(dir: &Path) -> anyhow::Result<Vec<PathBuf>> {
    if !dir.join(SEARCHES).exists() {
        return Ok(vec![dir.to_owned()]);
    }
    let source = read(&dir.join(SEARCHES))?;
    let Searches { folders, .. } = source.parse_toml()?;
    let is_name =
        |folder: &PathBuf| matches!(*Vec::from_iter(folder.components()), [Component::Normal(_)]);
    if folders.is_empty() || !folders.iter().all(is_name) {
        return Err(source.error("`folders` must name folders inside this one").into());
    }
    Ok(folders.iter().map(|folder| dir.join(folder)).collect())
}

/// The settings that one search's folder keeps.
pub fn settings(dir: &Path) -> anyhow::Result<Layers> {
    if !dir.join(SETTINGS).exists() {
        return Err(exit::usage(anyhow!(
            "{} holds no crawl, as it has no {SETTINGS}: start one with `skycrawl crawl SITE --out {}`",
            dir.display(),
            quoted(dir)
        )));
    }
    Layers::default().with_source(read(&dir.join(SETTINGS))?)
}

/// The connector that one search's folder keeps.
pub fn connector(dir: &Path, assets: &Assets) -> anyhow::Result<Connector> {
    connector::parse(&Source::read(dir.join(CONNECTOR))?, assets)
}

/// Every search of a folder, as it was left.
pub fn jobs(dir: &Path, assets: &Assets) -> anyhow::Result<Vec<Job>> {
    let jobs = searches(dir)?.into_iter().map(|dir| {
        let layers = settings(&dir)?;
        Job::new(dir.clone(), connector(&dir, assets)?, &layers)
    });
    jobs.collect()
}

/// Reads one of the folder's files, unless a later version wrote it.
fn read(path: &Path) -> anyhow::Result<Source> {
    #[derive(Deserialize)]
    struct Versioned {
        format: i64,
    }
    let source = Source::read(path)?;
    let (Versioned { format: found }, known) = (source.parse_toml()?, FORMAT.into());
    if found > known {
        let path = path.to_owned();
        return Err(skycrawl_engine::Error::NewerFormat { path, found, known }.into());
    }
    Ok(source)
}

/// A path as it can be pasted into a shell.
pub fn quoted(path: &Path) -> String {
    let is_like_a_flag = path.as_os_str().as_encoded_bytes().starts_with(b"-");
    let text = format!("{}{}", if is_like_a_flag { "./" } else { "" }, path.display());
    shlex::try_quote(&text).map_or_else(|_| text.clone(), Into::into)
}
