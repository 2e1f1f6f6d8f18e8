//! What the page's buttons do to the folder. `page/types.d.ts` describes the same messages.

use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use anyhow::{Context, ensure};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use skycrawl_engine::task::lock;
use skycrawl_engine::{Event, Gate};
use skycrawl_jobs::{BuiltIn, Choosing, Host, Layers, Progress, Run, Searches, Standing};
use skycrawl_results::{Chooser, Merged, Reply};
use tokio::runtime::Handle;

use super::marks::Marks;
use crate::output::{clock, progress, readable, summary};
use crate::{Assets, environment};

#[derive(Deserialize)]
#[serde(rename_all = "lowercase", deny_unknown_fields)]
pub enum Action {
    /// Begin the questions, or go on with them, among the rows that meet these conditions.
    Choose(Vec<String>),
    Reply(usize, Reply),
    Undo,
    /// Prove the best rows for the worths that the replies show, with the page's filters.
    Finish {
        #[serde(rename = "where")]
        conditions: Vec<String>,
        exclude: Vec<String>,
    },
    Prove(Goal),
    Mark(Marks),
    Pause,
}

/// The only settings that the page can change. It can name no address, and raise no budget.
#[derive(Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Goal {
    top: Option<String>,
    band: Option<String>,
    worth: Option<String>,
    cost: Option<String>,
    #[serde(rename = "where")]
    conditions: Option<Vec<String>>,
    exclude: Option<Vec<String>>,
}

#[derive(Clone)]
pub struct Desk {
    dir: PathBuf,
    built_in: BuiltIn,
    base: Layers,
    overrides: Layers,
    host: Host,
    work: Arc<Mutex<Work>>,
}

#[derive(Default)]
struct Work {
    /// The gate of the run that is under way, and how it is doing.
    run: Option<(Gate, String)>,
    /// Why the last run stopped short.
    problem: Option<String>,
    questions: Option<(Choosing, Chooser)>,
    is_closed: bool,
}

impl Desk {
    /// Fails unless the folder and the settings can be used.
    pub fn new(dir: PathBuf, overrides: Layers, assets: &Assets) -> anyhow::Result<Self> {
        let (base, host) = (environment::base(assets)?, environment::host()?);
        let desk =
            Self { dir, built_in: assets.built_in(), base, overrides, host, work: Arc::default() };
        desk.searches(&Goal::default())?.standing()?;
        Marks::read(&desk.dir)?;
        Ok(desk)
    }

    pub fn page(&self) -> anyhow::Result<String> {
        let mut crawls = Searches::open(&self.dir, &self.built_in)?.snapshots()?;
        let budget = self.searches(&Goal::default())?.allowances(&self.host);
        crawls.iter_mut().for_each(|crawl| crawl.budget = budget.clone());
        Ok(Merged::new(&crawls)?.served_report())
    }

    pub fn state(&self) -> anyhow::Result<Value> {
        let budget = self.searches(&Goal::default())?.allowances(&self.host);
        let (marks, work) = (Marks::read(&self.dir)?, lock(&self.work));
        Ok(json!({
            "budget": Vec::from_iter(budget.iter().map(ToString::to_string)),
            "progress": work.run.as_ref().map(|(_, progress)| progress),
            "problem": work.problem,
            "marks": marks,
            "choosing": work.questions.as_ref().map(|(_, chooser)| choosing_json(chooser)),
        }))
    }

    pub fn act(&self, action: Action) -> anyhow::Result<()> {
        let work = &mut *lock(&self.work);
        let is_free = work.run.is_none() && !work.is_closed;
        let is_allowed = is_free || matches!(action, Action::Mark(_) | Action::Pause);
        ensure!(is_allowed, "a search is under way: wait for it, or pause it");
        match action {
            Action::Mark(marks) => marks.write(&self.dir)?,
            Action::Pause => work.run.iter().for_each(|(gate, _)| gate.interrupt()),
            Action::Choose(conditions) => self.choose(work, conditions)?,
            Action::Reply(question, reply) => work.change_choices(|chooser| {
                // A second click must not answer the next question.
                if question == chooser.answered() + 1 {
                    chooser.reply(reply);
                }
            })?,
            Action::Undo => work.change_choices(Chooser::undo)?,
            Action::Finish { conditions, exclude } => {
                let (_, chooser) = work.questions.as_ref().context(NO_QUESTIONS)?;
                let (conditions, exclude) = (Some(conditions), Some(exclude));
                let searches = self.searches(&Goal { conditions, exclude, ..Goal::default() })?;
                let run = Choosing::new(searches)?.prove(chooser, &self.host)?;
                self.start(work, run, |_, _| Ok(false));
            }
            Action::Prove(goal) => {
                let run = self.searches(&goal)?.abridged().start(&self.host)?;
                self.start(work, run, |_, _| Ok(false));
            }
        }
        Ok(())
    }

    /// Pauses the run that is under way, and lets no other begin.
    pub fn close(&self) {
        let mut work = lock(&self.work);
        work.is_closed = true;
        work.run.iter().for_each(|(gate, _)| gate.interrupt());
    }

    fn searches(&self, goal: &Goal) -> anyhow::Result<Searches> {
        let overrides = self.overrides.clone().with_values(goal)?;
        Ok(Searches::open(&self.dir, &self.built_in)?.with_settings(&self.base, &overrides)?)
    }

    fn choose(&self, work: &mut Work, conditions: Vec<String>) -> anyhow::Result<()> {
        let goal = Goal { conditions: Some(conditions), ..Goal::default() };
        let mut choosing = Choosing::new(self.searches(&goal)?)?;
        if choosing.is_surveyed() {
            return work.begin_questions(choosing);
        }
        let (run, desk) = (choosing.survey(&self.host)?, self.clone());
        self.start(work, run, move |work, standing| {
            let has_ended = choosing.end_survey(standing)?;
            if has_ended {
                // A pause after the survey's last answer must not hold up the proof.
                work.begin_questions(Choosing::new(desk.searches(&goal)?)?)?;
            }
            Ok(has_ended)
        });
        Ok(())
    }

    /// Lets a run go on in the background. `then` gives whether it is no problem if it stopped short.
    fn start(
        &self,
        work: &mut Work,
        run: Run,
        then: impl FnOnce(&mut Work, &Standing) -> anyhow::Result<bool> + Send + 'static,
    ) {
        work.run = Some((run.gate().clone(), "starting".to_owned()));
        (work.problem, work.questions) = (None, None);
        let (shared, observed) = (Arc::clone(&self.work), Arc::clone(&self.work));
        let observe = move |it: Progress<'_>| {
            if let (Event::Progress { .. }, Some((_, text))) = (it.event, &mut lock(&observed).run)
            {
                *text = progress::text(&it.totals, it.budget_left);
            }
        };
        tokio::task::spawn_blocking(move || {
            let ended = Handle::current().block_on(run.finish(observe));
            let work = &mut *lock(&shared);
            let problem = ended.map_err(anyhow::Error::from).and_then(|standing| {
                Ok(if then(work, &standing)? { None } else { problem(&standing) })
            });
            work.problem = problem.unwrap_or_else(|error| Some(format!("{error:#}")));
            work.run = None;
        });
    }
}

const NO_QUESTIONS: &str = "the questions have not begun: load the page again";

impl Work {
    fn begin_questions(&mut self, choosing: Choosing) -> anyhow::Result<()> {
        let chooser = choosing.chooser()?;
        (self.questions, self.problem) = (Some((choosing, chooser)), None);
        Ok(())
    }

    fn change_choices(&mut self, change: impl FnOnce(&mut Chooser)) -> anyhow::Result<()> {
        let (choosing, chooser) = self.questions.as_mut().context(NO_QUESTIONS)?;
        change(chooser);
        Ok(choosing.keep(chooser)?)
    }
}

fn problem(standing: &Standing) -> Option<String> {
    let mut lines = summary::reasons(standing);
    lines.extend(standing.resume_at().map(|at| format!("You can go on at {}.", clock::local(at))));
    (!lines.is_empty()).then(|| lines.join("\n"))
}

/// The page gets what it shows of a row, and not the site's whole record.
fn choosing_json(chooser: &Chooser) -> Value {
    let question = chooser.question().map(|question| {
        let rows =
            question.rows.map(|it| json!({ "id": it.id, "title": it.title, "image": it.image }));
        json!({ "rows": rows, "contrasts": question.contrasts(&readable()) })
    });
    json!({
        "answered": chooser.answered(),
        "most": Chooser::QUESTIONS,
        "question": question,
        "findings": chooser.findings(),
    })
}
