//! A folder in which the user finds their worths by choosing between rows.

use std::num::NonZeroUsize;
use std::path::Path;

use serde::{Deserialize, Serialize};
use serde_json::json;
use skycrawl_engine::{Folder, Gate, Options, Site, Snapshot, State, Status};
use skycrawl_results::{Choices, Chooser};

use crate::error::{Error, TEXT_CONDITIONS, shell_word};
use crate::host::Host;
use crate::run::Run;
use crate::searches::{Content, Searches};
use crate::settings::Layers;
use crate::spec::JobSpec;
use crate::standing::Standing;
use crate::store;

const FORMAT: i64 = 1;
const USUAL_TOP: usize = 10;

/// One search, with the choices that its folder keeps.
///
/// Run its [`survey`](Self::survey), put the questions of its [`chooser`](Self::chooser), and then
/// [`prove`](Self::prove) the best rows.
pub struct Choosing {
    searches: Searches,
    spec: JobSpec,
    kept: Kept,
    /// The survey's. The proof shares it, so that both keep to one pace and one `max_queries`.
    gate: Option<Gate>,
}

#[derive(Serialize, Deserialize)]
struct Kept {
    format: i64,
    top: usize,
    /// The conditions of the survey.
    #[serde(default)]
    conditions: Vec<String>,
    /// `None` until the survey has ended.
    choices: Option<Choices>,
}

impl Choosing {
    /// The name of the file that keeps the choices.
    pub const FILE: &str = "choices.json";

    /// Reads the choices so far. It writes nothing.
    pub fn new(mut searches: Searches) -> Result<Self, Error> {
        let Content::One(spec) = &mut searches.content else {
            return Err(Error::usage("choices are made within one search: name the folder of one"));
        };
        let settings = spec.layers.merged()?;
        let top = settings.top.and_then(|top| top.0.0).map(|count| count.0.0 as usize);
        if top.is_some() && settings.worth.is_none() && settings.cost.is_none() {
            // There can be no top until there are worths.
            spec.layers = spec.layers.clone().with_values(&json!({ "top": "off" }))?;
        }
        let spec = spec.clone();
        let kept = if searches.is_new { None } else { read(&searches.dir.join(Self::FILE))? };
        let top = top.or(kept.as_ref().map(|kept| kept.top)).unwrap_or(USUAL_TOP);
        let conditions = settings.conditions.unwrap_or_default().0;
        let conditions = Vec::from_iter(conditions.iter().map(ToString::to_string));
        // Until a choice rests on them, the scales follow the rows that the conditions let in.
        let choices = kept.and_then(|kept| {
            kept.choices.filter(|choices| !choices.is_empty() || kept.conditions == conditions)
        });
        let kept = Kept { format: FORMAT, top, conditions, choices };
        Ok(Self { searches, spec, kept, gate: None })
    }

    /// Whether the survey has ended, so that there are rows to ask about.
    pub fn is_surveyed(&self) -> bool {
        self.kept.choices.is_some()
    }

    /// The run that looks at a few pages, spread over the prices. Its answers count for the proof.
    pub fn survey(&mut self, host: &Host) -> Result<Run, Error> {
        let job = self.spec.job(self.searches.dir.clone())?;
        let schema = job.offline.schema();
        let mut skyline = Options::default();
        skyline.goal = job.options().goal;
        let crawl = skyline.crawl(schema).map_err(Error::usage)?;
        let run = self.searches.clone().start(host)?;
        self.searches.is_new = false;
        self.gate = Some(run.gate().clone());
        Ok(run.surveying(Choices::price(schema, crawl.ranked())))
    }

    /// Takes note of how the survey's run ended, and gives whether the questions can begin.
    /// It fails if the survey has found no row to ask about.
    pub fn end_survey(&mut self, standing: &Standing) -> Result<bool, Error> {
        let has_ended = |status: &Status| {
            matches!(status.state, State::Complete | State::Unproven)
                || status.reason.as_deref() == Some(Options::SURVEYED)
        };
        if standing.only().is_some_and(|search| has_ended(&search.status)) {
            let crawl = self.skyline()?;
            if crawl.confirmed.is_empty() && crawl.candidates.is_empty() {
                return Err(Error::Stored(format!(
                    "no row that was seen meets the conditions, so there is nothing to choose \
                     between: give others with `skycrawl choose {} --where CONDITION`. \
                     {TEXT_CONDITIONS}",
                    shell_word(&self.searches.dir)
                )));
            }
            self.kept.choices = Some(Choices::new(&crawl));
        }
        self.save()?;
        Ok(self.is_surveyed())
    }

    /// The questions, from where they were left. It sends nothing.
    pub fn chooser(&self) -> Result<Chooser, Error> {
        let crawl = self.skyline()?;
        let choices = self.kept.choices.clone().unwrap_or_else(|| Choices::new(&crawl));
        Chooser::new(crawl, choices).map_err(|error| {
            let file = self.searches.dir.join(Self::FILE);
            Error::Stored(format!("{error}: to choose afresh, delete {}", file.display()))
        })
    }

    /// Writes a chooser's choices into the folder.
    pub fn keep(&mut self, chooser: &Chooser) -> Result<(), Error> {
        self.kept.choices = Some(chooser.choices().clone());
        self.save()
    }

    /// The run that proves the best rows for a chooser's worths, which become the folder's own.
    pub fn prove(self, chooser: &Chooser, host: &Host) -> Result<Run, Error> {
        let worth = chooser.worths().map_err(Error::stored)?.to_string();
        let goal = json!({ "top": self.kept.top.to_string(), "worth": worth });
        let goal = Layers::default().with_values(&goal)?;
        let run = self.searches.with_settings(&Layers::default(), &goal)?.start(host)?;
        Ok(run.through(self.gate))
    }

    /// The rows seen that no other beats, whatever the folder's own goal is. Those that may be
    /// wrong listings are set aside, as a choice between such a row and a real one tells nothing.
    fn skyline(&self) -> Result<Snapshot, Error> {
        let job = self.spec.job(self.searches.dir.clone())?;
        let (own, mut options) = (job.options(), Options::default());
        (options.goal, options.exclude) = (own.goal, own.exclude);
        options.goal.band = NonZeroUsize::MIN;
        if let Some(choices) = &self.kept.choices {
            let schema = job.offline.schema();
            let known = choices.attributes().filter(|name| schema.position(name).is_ok());
            options.goal.only = known.map(str::to_owned).collect();
        }
        let read = |options: &Options| {
            Snapshot::read_with(&job.dir, job.connector.name(), &*job.offline, options)
        };
        let mut crawl = read(&options)?;
        let rows = crawl.confirmed.len() + crawl.candidates.len() + crawl.dominated.len();
        if (1..rows).contains(&crawl.outliers.len()) {
            options.exclude.extend(crawl.outliers.into_iter().map(|outlier| outlier.id));
            crawl = read(&options)?;
        }
        (crawl.label, crawl.params) = (job.label(), job.settings.params());
        Ok(crawl)
    }

    fn save(&self) -> Result<(), Error> {
        let text = serde_json::to_string(&self.kept).map_err(Error::stored)? + "\n";
        Ok(Folder::lock(&self.searches.dir)?.write(Self::FILE, &text)?)
    }
}

fn read(path: &Path) -> Result<Option<Kept>, Error> {
    store::read_json(path, FORMAT, |error| {
        let path = path.display();
        Error::Stored(format!("{path} is damaged ({error}): to choose afresh, delete it"))
    })
}
