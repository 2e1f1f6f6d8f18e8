//! The crawls in the folders that the user names.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::{Path, PathBuf};

use anyhow::anyhow;
use skycrawl_engine::Snapshot;
use skycrawl_jobs::Searches;

use crate::{Assets, exit, terminal};

pub struct Folders<'a> {
    /// A crawl counts once, however its folder is reached.
    pub crawls: Vec<Snapshot>,
    /// For each crawl, the folder that was named for it.
    pub named: Vec<&'a Path>,
}

impl<'a> Folders<'a> {
    pub fn open(dirs: &'a [PathBuf], assets: &Assets) -> anyhow::Result<Self> {
        let (mut crawls, mut named, mut opened) = (Vec::new(), Vec::new(), HashSet::new());
        let mut uses = HashMap::<String, usize>::new();
        let mut shards = BTreeMap::<usize, HashSet<usize>>::new();
        for dir in dirs {
            let searches = Searches::open(dir, &assets.built_in())?;
            if let Some((number, count)) = searches.shard()? {
                shards.entry(count).or_default().insert(number);
            }
            for crawl in searches.snapshots()? {
                if opened.insert(identity(&crawl.folder)) {
                    *uses.entry(crawl.label.clone()).or_default() += 1;
                    crawls.push(crawl);
                    named.push(dir.as_path());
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
        for crawl in crawls.iter_mut().filter(|crawl| uses[&crawl.label] > 1) {
            crawl.label = crawl.folder.display().to_string();
        }
        Ok(Self { crawls, named })
    }

    /// Refuses folders with nothing to rank by, as a shard that got no search is.
    pub fn not_empty(self) -> anyhow::Result<Self> {
        if self.crawls.is_empty() {
            let fault = "this shard holds no search: name the folders of the other shards too";
            return Err(exit::usage(anyhow!(fault)));
        }
        Ok(self)
    }
}

/// One path for a folder, which a search that has not begun does not have yet.
fn identity(folder: &Path) -> PathBuf {
    let by_parent = || Some(folder.parent()?.canonicalize().ok()?.join(folder.file_name()?));
    folder.canonicalize().ok().or_else(by_parent).unwrap_or_else(|| folder.to_owned())
}
