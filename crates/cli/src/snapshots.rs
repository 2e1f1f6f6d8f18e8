//! Reads the crawls in the folders that the user names, for the commands that use their rows.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::{Path, PathBuf};

use anyhow::anyhow;
use skycrawl_engine::{Snapshot, Spool};
use skycrawl_jobs::Searches;

use crate::output::terminal;
use crate::{Assets, exit};

pub struct Snapshots<'a> {
    /// Each crawl once, even if its folder was named twice or by two paths.
    pub crawls: Vec<Snapshot>,
    /// For each crawl, the folder on the command line that holds it.
    pub given_dirs: Vec<&'a Path>,
}

impl<'a> Snapshots<'a> {
    pub fn open(dirs: &'a [PathBuf], assets: &Assets) -> anyhow::Result<Self> {
        Self::read(dirs, assets, None)
    }

    /// With a spool, the bulk of the rows stays out of memory.
    pub fn read(
        dirs: &'a [PathBuf],
        assets: &Assets,
        spool: Option<&Spool>,
    ) -> anyhow::Result<Self> {
        let (mut crawls, mut given_dirs, mut opened) = (Vec::new(), Vec::new(), HashSet::new());
        let mut label_counts = HashMap::<String, usize>::new();
        let mut shards = BTreeMap::<usize, HashSet<usize>>::new();
        for dir in dirs {
            let searches = Searches::open(dir, &assets.built_in())?.with_spool(spool.cloned());
            if let Some((number, count)) = searches.shard()? {
                shards.entry(count).or_default().insert(number);
            }
            for crawl in searches.snapshots()? {
                if opened.insert(canonical(&crawl.folder)) {
                    *label_counts.entry(crawl.label.clone()).or_default() += 1;
                    crawls.push(crawl);
                    given_dirs.push(dir.as_path());
                }
            }
        }
        for (count, numbers) in shards.into_iter().filter(|(count, given)| given.len() < *count) {
            terminal::say(format!(
                "note: this is only {} of {count} shards: for the whole list, name every folder",
                numbers.len()
            ));
        }
        // Where two crawls have one label, their paths tell them apart.
        for crawl in crawls.iter_mut().filter(|crawl| label_counts[&crawl.label] > 1) {
            crawl.label = crawl.folder.display().to_string();
        }
        Ok(Self { crawls, given_dirs })
    }

    /// Fails if there is no crawl, as in a shard that got none of its list's searches.
    pub fn not_empty(self) -> anyhow::Result<Self> {
        if self.crawls.is_empty() {
            let fault = "this shard holds no search: name the folders of the other shards too";
            return Err(exit::usage(anyhow!(fault)));
        }
        Ok(self)
    }
}

/// The canonical path of a folder. A search that has not begun has no folder yet, so its parent's
/// path is used.
fn canonical(folder: &Path) -> PathBuf {
    let by_parent = || Some(folder.parent()?.canonicalize().ok()?.join(folder.file_name()?));
    folder.canonicalize().ok().or_else(by_parent).unwrap_or_else(|| folder.to_owned())
}
