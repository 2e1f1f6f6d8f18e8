//! A command that is given again: it goes on with its folder, or starts it the first time.

use std::path::{Path, PathBuf};

use skycrawl_http::Connector;

use crate::built_in::BuiltIn;
use crate::error::{Error, shell_word};
use crate::list::{self, Line};
use crate::searches::{Content, Searches};
use crate::settings::{Layers, Settings};
use crate::spec::JobSpec;
use crate::store::{SEARCHES, SETTINGS};

impl Searches {
    /// The searches of a folder if it holds any, and else new ones: one, or one for `each` line of
    /// a file. It refuses a folder with another site, address, parameter or list.
    ///
    /// The goal and the conditions come from `under` and `over` alone. The folder's other settings
    /// stand between the two, as in [`with_settings`](Self::with_settings).
    pub fn open_or_new(
        dir: impl Into<PathBuf>,
        connector: Connector,
        (under, over): (&Layers, &Layers),
        each: Option<&Path>,
        built_in: &BuiltIn,
    ) -> Result<Self, Error> {
        let (dir, layers) = (dir.into(), under.clone().then(over));
        if !SETTINGS.is_in(&dir) && !SEARCHES.is_in(&dir) {
            return match each {
                Some(file) => Self::each(dir, connector, layers, file),
                None => Self::new(dir, connector, layers),
            };
        }
        let lines = each.map(|file| list::lines(file, &connector, &layers)).transpose()?;
        let (wanted, mut kept) = (JobSpec { connector, layers }, Self::open(&dir, built_in)?);
        if let Some(difference) = difference(&kept.content, &wanted, lines.as_deref())? {
            return Err(Error::Usage(format!(
                "{} holds a crawl with {difference}: choose another --out, or go on with that \
                 crawl by `skycrawl resume {}`",
                dir.display(),
                shell_word(&dir)
            )));
        }
        let mut is_corrected = false;
        for spec in kept.specs() {
            spec.layers = Layers::default().with_values(&without_goal(spec.layers.merged()?))?;
            is_corrected |= spec.connector.source().text() != wanted.connector.source().text();
        }
        let kept = kept.with_settings(under, over)?;
        Ok(if is_corrected { kept.with_connector(&wanted.connector) } else { kept })
    }
}

/// What makes a folder's searches other than those wanted, if anything does.
fn difference(
    kept: &Content,
    wanted: &JobSpec,
    lines: Option<&[Line]>,
) -> Result<Option<&'static str>, Error> {
    let (kept, is_same_list) = match kept {
        Content::One(spec) => (spec, lines.is_none()),
        Content::List(list) => {
            let kept = list.entries.iter().map(|entry| entry.line.params());
            (&list.shared, lines.is_some_and(|lines| kept.eq(lines.iter().map(Line::params))))
        }
    };
    let (old, new) = (kept.settings()?, wanted.settings()?);
    let checks = [
        (kept.connector.name() == wanted.connector.name(), "another site"),
        (
            old.present_address(&kept.connector) == new.present_address(&wanted.connector),
            "another address",
        ),
        (old.params() == new.params(), "other parameters"),
        (old.shard == new.shard, "another shard"),
        (is_same_list, "other searches"),
    ];
    Ok(checks.into_iter().find(|(is_same, _)| !is_same).map(|(_, difference)| difference))
}

/// The exclusions stay, as a wrong listing is wrong for any goal.
fn without_goal(mut settings: Settings) -> Settings {
    (settings.conditions, settings.only, settings.all, settings.band) = Default::default();
    (settings.top, settings.worth, settings.cost) = Default::default();
    (settings.ties, settings.algorithm) = Default::default();
    settings
}
