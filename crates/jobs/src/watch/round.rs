//! The folder of a round: how it is made, and how it takes the place of the round before.

use std::fs;
use std::path::Path;

use skycrawl_engine::Folder;

use crate::error::Error;
use crate::job::{self, Job};
use crate::list::{Entry, names_in};
use crate::searches::{Content, Searches};
use crate::standing::Standing;
use crate::store::{SEARCHES, SETTINGS};

/// The searches of a folder, in the folder of a round. Its answers so far stay, and its connector
/// and settings are replaced, so that a correction of the folder's reaches the round.
pub fn searches(own: &Searches, dir: &Path) -> Result<Searches, Error> {
    let is_new = !SETTINGS.is_in(dir) && !SEARCHES.is_in(dir);
    if is_new {
        remove(dir)?;
    }
    let mut round =
        Searches { dir: dir.to_owned(), is_new, has_new_connector: false, ..own.clone() };
    if let Content::List(list) = &mut round.content {
        list.is_format_1 = false;
        for Entry { line, own } in &mut list.entries {
            let shared = list.shared.with_params(&line.params())?;
            let spec = own.take().unwrap_or_else(|| shared.clone());
            let has_begun = SETTINGS.is_in(&dir.join(line.folder()));
            *own = (has_begun || !spec.is_same_as(&shared)?).then_some(spec);
        }
    }
    Ok(round)
}

/// Starts afresh each search of a round that has an answer which does not fit the connector. It
/// could never go on, while the row at fault may well be gone by now.
pub fn forget_misfits(own: &Searches, dir: &Path) -> Result<(), Error> {
    for job in jobs(&searches(own, dir)?) {
        let job = job?;
        if job.status()?.misfit.is_some() {
            remove(&job.dir)?;
        }
    }
    Ok(())
}

/// Saves the folder's settings, in the format that says that it is watched.
pub fn mark_as_watched(own: &Searches) -> Result<(), Error> {
    for job in jobs(own) {
        let Job { dir, connector, settings, .. } = job?;
        if !SETTINGS.watched().is_saved(&dir, &connector, &settings) {
            SETTINGS.watched().save(&Folder::lock(dir)?, &connector, &settings)?;
        }
    }
    if let Content::List(list) = &own.content
        && !list.is_format_1
    {
        let (connector, settings) = (&list.shared.connector, list.shared.settings()?);
        if !SEARCHES.watched().is_saved(&own.dir, connector, &settings) {
            SEARCHES.watched().save(&Folder::lock(&own.dir)?, connector, &settings)?;
        }
    }
    Ok(())
}

/// Moves the answers of a finished round into the watched folder, if it has any left to move.
pub fn move_in(round: &Path, dir: &Path) -> Result<(), Error> {
    if !round.exists() {
        return Ok(());
    }
    let folder = Folder::lock(dir)?;
    if SEARCHES.is_in(dir) {
        for name in names_in(round).into_iter().filter(|name| round.join(name).is_dir()) {
            Folder::lock(dir.join(&name))?.take_over(&Folder::lock(round.join(&name))?)?;
        }
    } else {
        folder.take_over(&Folder::lock(round)?)?;
    }
    remove(round)
}

/// Makes a round's standing speak of the watched folder, which is the one that the user knows.
pub fn rename(standing: &mut Standing, own: &Searches) {
    for search in &mut standing.searches {
        search.dir = if own.is_list() { own.dir.join(&search.label) } else { own.dir.clone() };
        search.label = job::label(&search.dir, &search.connector);
        // The query's number is the round's, and the next try starts afresh in any case.
        search.status.may_discard = false;
    }
    standing.dir.clone_from(&own.dir);
}

pub fn jobs(searches: &Searches) -> Box<dyn Iterator<Item = Result<Job, Error>> + '_> {
    match &searches.content {
        Content::One(spec) => Box::new(std::iter::once(spec.job(searches.dir.clone()))),
        Content::List(list) => Box::new(list.entries.iter().map(|it| list.job(&searches.dir, it))),
    }
}

pub fn remove(dir: &Path) -> Result<(), Error> {
    if dir.exists() {
        fs::remove_dir_all(dir).map_err(|it| Error::storage(dir, it))
    } else {
        Ok(())
    }
}
