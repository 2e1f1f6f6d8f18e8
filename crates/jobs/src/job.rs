//! One search of one site: a connector with its settings, checked against each other.

use std::error::Error as _;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use skycrawl_core::{Attribute, Condition, Schema, Search, Selection};
use skycrawl_engine::{Gate, Options, Site, Snapshot, Spool, Status};
use skycrawl_http::{Connector, HttpSite};

use crate::error::{Error, shell_word};
use crate::settings::{Layers, Settings};

/// For one request, if neither the settings nor the connector say.
const DEFAULT_TIMEOUT: Duration = Duration::from_secs(30);

/// One search of one site: a connector with its settings, checked against each other.
pub struct Job {
    pub(crate) dir: PathBuf,
    pub(crate) connector: Connector,
    pub(crate) settings: Settings,
    /// The site without its secrets, which can only read.
    pub(crate) offline: Arc<HttpSite>,
    /// The attribute to survey, in a run that does only that.
    pub(crate) survey: Option<usize>,
}

impl Job {
    /// A search whose folder is `dir`. It touches no file, and an error names the setting at fault.
    pub fn new(dir: PathBuf, connector: Connector, layers: &Layers) -> Result<Self, Error> {
        let settings = layers.merged()?.with_defaults_of(&connector);
        if settings.ledger.is_some() {
            settings.database()?;
        }
        let offline = Arc::new(offline_site(&connector, &settings, layers)?);
        check_options(offline.schema(), &connector, &settings, layers)?;
        Ok(Self { dir, connector, settings, offline, survey: None })
    }

    /// The gate of a run at this job's pace, with no budget yet.
    pub fn gate(&self) -> Gate {
        Gate::new(self.settings.limits(self.connector.rate()))
    }

    pub(crate) fn options(&self) -> Options {
        let mut options = self.settings.options(&self.connector);
        options.survey = self.survey;
        options
    }

    /// Warns if the formula lets no row go unseen.
    pub(crate) fn warn_of_download(&self) {
        let (Options { top, goal, .. }, schema) = (self.options(), self.offline.schema());
        let Some((top, Ok(tariff))) = top.as_ref().map(|top| (top, top.tariff(schema))) else {
            return;
        };
        if let Some(term) = tariff.unbounded_term().and_then(|at| top.formula()?.terms().nth(at)) {
            tracing::warn!(
                "every row must be seen, as nothing limits how low `{term}` can be. To spare \
                 queries, give the field a limit that it cannot pass, as in max(row.shipping, 0)"
            );
        }
        let selection = Selection::new(schema, &goal.conditions).unwrap_or_default();
        for at in tariff.cheap_below_zero() {
            let Attribute { name, scale, .. } = &schema.attributes()[at];
            if selection.levels(at).is_none_or(|levels| *levels.end() == scale.worst()) {
                tracing::warn!(
                    "every row may have to be seen, as a negative {name} would be cheap by this \
                     formula. To spare queries, add --where '{name}>=0'"
                );
            }
        }
    }

    pub(crate) fn has_changes(&self) -> bool {
        self.offline.changes().is_some()
    }

    pub(crate) fn timeout(&self) -> Duration {
        self.settings.site_options().timeout.or(self.connector.timeout()).unwrap_or(DEFAULT_TIMEOUT)
    }

    pub(crate) fn label(&self) -> String {
        label(&self.dir, &self.connector)
    }

    pub(crate) fn status(&self) -> Result<Status, Error> {
        Ok(Status::read_with(&self.dir, &*self.offline, &self.options())?)
    }

    pub(crate) fn snapshot(&self, spool: Option<Spool>) -> Result<Snapshot, Error> {
        let (name, mut options) = (self.connector.name(), self.options());
        options.spool = spool;
        let mut snapshot = Snapshot::read_with(&self.dir, name, &*self.offline, &options)?;
        snapshot.label = self.label();
        snapshot.params = self.settings.params();
        let first = self.settings.address(&self.connector);
        let moved = self.settings.present_address(&self.connector).filter(|&it| Some(it) != first);
        snapshot.search = first.and_then(|address| self.identity(address));
        snapshot.moved_search = moved.and_then(|address| self.identity(address));
        Ok(snapshot)
    }

    /// What tells this search from others: the address, the parameters and the request. The
    /// request is for a single row, so that the page size makes no difference.
    fn identity(&self, address: &str) -> Option<String> {
        let any_row = Search { terms: Vec::new(), part: None, offset: 0, limit: 1 };
        let request = self.offline.request_text(&any_row).ok()?;
        let parts = (address, self.settings.params(), request);
        serde_json::to_string(&parts).ok()
    }
}

/// What a search is called: the name of its folder.
pub(crate) fn label(dir: &Path, connector: &Connector) -> String {
    let name = |dir: &Path| Some(dir.file_name()?.to_string_lossy().into_owned());
    let name = name(dir).or_else(|| name(&dir.canonicalize().ok()?));
    name.unwrap_or_else(|| connector.name().to_owned())
}

fn offline_site(
    connector: &Connector,
    settings: &Settings,
    layers: &Layers,
) -> Result<HttpSite, Error> {
    let build =
        |key, options| connector.offline(&options).map_err(|error| layers.blame(key, error));
    build("base_url", settings.site_options()).or_else(|error| {
        // The settings are added one at a time, to know which is at fault.
        let (mut paged, mut params_only) = (settings.site_options(), settings.site_options());
        (paged.base_url, params_only.base_url, params_only.page_size) = (None, None, None);
        build("params", params_only)?;
        build("page_size", paged)?;
        Err(error)
    })
}

/// Adds the settings one at a time, to know which is at fault.
fn check_options(
    schema: &Schema,
    connector: &Connector,
    settings: &Settings,
    layers: &Layers,
) -> Result<(), Error> {
    let check = |key, options: &Options| {
        options.crawl(schema).map(drop).map_err(|error| match error.source() {
            Some(cause) => layers.blame(key, format_args!("{error}: {cause}")),
            None => layers.blame(key, error),
        })
    };
    if let Some((key, advice)) = settings.all_conflict().or_else(|| settings.top_conflict(schema)) {
        return Err(layers.blame(key, advice));
    }
    let (wanted, mut so_far) = (settings.options(connector), Options::default());
    so_far.goal.only = wanted.goal.only.clone();
    check("only", &so_far)?;
    so_far.goal = wanted.goal.clone();
    check("where", &so_far).map_err(|error| {
        let advice = wanted.goal.conditions.iter().find_map(|it| as_param(it, schema, connector));
        advice.map_or(error, |advice| layers.blame("where", advice))
    })?;
    so_far.top = wanted.top.clone();
    check(if settings.cost.is_some() { "cost" } else { "worth" }, &so_far)?;
    check("algorithm", &wanted)
}

/// The advice for a condition that names a parameter in place of an attribute.
fn as_param(condition: &Condition, schema: &Schema, connector: &Connector) -> Option<String> {
    let is_named = |name: &str| name.eq_ignore_ascii_case(condition.attribute());
    let names = schema.attributes().iter().map(|it| &it.name).chain(schema.labels());
    if names.into_iter().any(|name| is_named(name)) {
        return None;
    }
    let name = &connector.params().iter().find(|param| is_named(&param.name))?.name;
    let text = condition.to_string();
    let value = text.strip_prefix(condition.attribute())?.strip_prefix('=');
    let value = value.map_or("VALUE", |value| value.trim_start_matches('=').trim());
    Some(format!(
        "`{name}` is a parameter, which has one value for the whole crawl: use --param {name}={}",
        shell_word(value.as_ref())
    ))
}
