//! Brings a folder up to today's stock, round by round, and keeps the news until it is taken.
//!
//! A round is a crawl in a folder of its own, so the watched folder always holds a finished result.
//! When the round ends, its news is recorded in one write. Only then do its answers replace the
//! folder's, which the next round repeats if a kill has cut it short.

mod plans;
mod round;

use std::collections::{BTreeSet, HashSet};
use std::path::PathBuf;

use jiff::Timestamp;
use skycrawl_engine::{Folder, Snapshot, State};
use skycrawl_results::Readable;

use self::plans::Plans;
use crate::error::Error;
use crate::host::Host;
use crate::news::{self, Message, News, Outgoing, Receiver, UnsettledRow, WatchState};
use crate::run::Run;
use crate::searches::Searches;
use crate::standing::Standing;

/// After this many failed rounds in a row, one message says that the watch is blind.
const BLIND_AFTER: u64 = 3;

/// The watch of one folder, which only one process can hold.
///
/// For each round: [`start`](Self::start) it, finish its [`Run`], [`record`](Self::record) how that
/// ended, and [`deliver`](Self::deliver) the messages.
pub struct Watch {
    dir: PathBuf,
    folder: Folder,
    state: WatchState,
    /// The output, and whoever else is to get the messages.
    receivers: BTreeSet<Receiver>,
    readable: Readable,
    /// `None` while the folder's own crawl is being finished.
    round: Option<Round>,
}

/// The round under way.
struct Round {
    /// The searches of the watched folder.
    own: Searches,
    /// The same in the round's folder.
    searches: Searches,
    plans: Plans,
}

impl Watch {
    /// Takes the watch of a folder. The news will be worded with `readable`.
    pub fn open(
        searches: &Searches,
        receivers: impl IntoIterator<Item = Receiver>,
        readable: Readable,
    ) -> Result<Self, Error> {
        let folder = Folder::lock(searches.dir.join(news::FOLDER))?;
        Ok(Self {
            dir: searches.dir.clone(),
            state: WatchState::read(folder.path())?.unwrap_or_default(),
            folder,
            receivers: receivers.into_iter().chain([Receiver::Output]).collect(),
            readable,
            round: None,
        })
    }

    /// The number of the round that was started. The folder's own crawl is round 0.
    pub fn round_under_way(&self) -> u64 {
        self.round.as_ref().map_or(0, |_| self.state.rounds + 1)
    }

    /// Begins the next round, or goes on with one that has not finished. `searches` are the
    /// folder's, and their settings are saved.
    ///
    /// If the folder's own crawl has never finished, that is run instead, and gives no news.
    pub fn start(&mut self, searches: Searches, host: &Host) -> Result<Run, Error> {
        self.round = None;
        round::move_in(&self.round_dir(self.state.rounds), &self.dir)?;
        if self.state.rounds == 0 && !has_ended(searches.standing()?.state) {
            return searches.start(host);
        }
        if searches.has_new_connector {
            // Starting the folder's own crawl checks the connector against its answers.
            drop(searches.clone().start(host)?);
        }
        let dir = self.round_dir(self.state.rounds + 1);
        if self.state.failures > 0 {
            round::forget_misfits(&searches, &dir)?;
        }
        let plans = Plans::new(&searches, &dir, &self.state.carries)?;
        let round = round::searches(&searches, &dir)?;
        if round.is_new {
            self.update(|state| state.began_at = Some(Timestamp::now()))?;
        }
        let mut run = round.clone().start(host)?;
        run.change_searches.clone_from(&plans.change_searches);
        round::mark_as_watched(&searches)?;
        self.round = Some(Round { own: searches, searches: round, plans });
        Ok(run)
    }

    /// Takes how a round has ended, or why it could not start, and gives that back.
    ///
    /// A round that is complete or unproven becomes the folder's result, and its news is queued.
    /// One that has paused or failed is kept for the next [`start`](Self::start).
    pub fn record(&mut self, outcome: Result<Standing, Error>) -> Result<Standing, Error> {
        let round = self.round.take();
        let outcome = outcome.and_then(|mut standing| {
            if let Some(round) = &round {
                if has_ended(standing.state) && !self.finish(round)? {
                    standing.state = State::Paused;
                }
                round::rename(&mut standing, &round.own);
            }
            Ok(standing)
        });
        let failure = match &outcome {
            Ok(standing) if standing.state == State::Failed => Some(first_failure(standing)),
            Ok(standing) if has_ended(standing.state) && self.state.failures > 0 => {
                self.update(|state| state.failures = 0)?;
                None
            }
            Ok(_) | Err(Error::Usage(_)) => None,
            Err(error) => Some(error.to_string()),
        };
        let counted = failure.map_or(Ok(()), |reason| self.count_failure(reason));
        outcome.and_then(|standing| counted.map(|()| standing))
    }

    /// Offers each receiver its messages, oldest first, until it refuses one. `send` says whether a
    /// message was taken. Gives whether all were.
    pub fn deliver(
        &mut self,
        mut send: impl FnMut(Receiver, &Message) -> bool,
    ) -> Result<bool, Error> {
        let mut is_all_taken = true;
        for receiver in self.receivers.clone() {
            while let Some(at) = self.state.outbox.iter().position(|it| it.is_due(receiver)) {
                if !send(receiver, &self.state.outbox[at].message) {
                    is_all_taken = false;
                    break;
                }
                self.state.outbox[at].taken_by.insert(receiver);
                self.state.save(&self.folder)?;
            }
        }
        // A message waits for a receiver even through rounds that name none.
        let is_waiting = |it: &Outgoing| {
            self.receivers.iter().any(|&receiver| it.is_due(receiver))
                || (it.is_to_be_sent && (!it.was_sent() || self.receivers.len() == 1))
        };
        if !self.state.outbox.iter().all(is_waiting) {
            self.state.outbox.retain(is_waiting);
            self.state.save(&self.folder)?;
        }
        Ok(is_all_taken)
    }

    /// Gives `false` if the round turns out not to have finished.
    fn finish(&mut self, Round { own, searches: round, plans }: &Round) -> Result<bool, Error> {
        let began_at = self.state.began_at.unwrap_or(Timestamp::UNIX_EPOCH);
        let Some(carries) = plans.after(round, began_at)? else { return Ok(false) };
        let (mut old, mut new) = (own.snapshots_without_news()?, round.snapshots_without_news()?);
        for (old, new) in old.iter_mut().zip(&mut new) {
            if old.state == State::Running {
                return Err(skycrawl_engine::Error::Locked(old.folder.clone()).into());
            }
            new.label.clone_from(&old.label);
            if old.state != State::Complete {
                let unsettled = self.state.unsettled.iter().filter_map(|row| row.listing(old));
                let unsettled = Vec::from_iter(unsettled);
                old.confirmed.extend(unsettled);
            }
        }
        let news = self.news(&old, &new, own.is_list())?;
        let log_length = news::append(self.folder.path(), self.state.log_length, &news)?;
        let (at, news) = (news.at, Some(news).filter(|news| !news.rows.is_empty()));
        let outgoing = news.clone().map(|news| self.outgoing(Message::News(news)));
        self.update(|state| {
            state.rounds += 1;
            (state.finished_at, state.failures, state.log_length) = (Some(at), 0, log_length);
            state.unsettled = old.iter().zip(&new).flat_map(unsettled).collect();
            state.latest = news.or(state.latest.take());
            state.outbox.extend(outgoing);
            state.carries = carries;
        })?;
        round::move_in(&round.dir, &self.dir).map(|()| true)
    }

    fn news(&self, old: &[Snapshot], new: &[Snapshot], is_list: bool) -> Result<News, Error> {
        let (differences, at) = (skycrawl_results::diff(old, new), Timestamp::now());
        let differences = differences.map_err(Error::stored)?;
        let changes = differences.iter().map(serde_json::to_value).collect::<Result<_, _>>();
        Ok(News {
            round: self.state.rounds + 1,
            at,
            since: old.iter().filter_map(|crawl| crawl.last_answer_at).max().unwrap_or(at),
            is_list,
            changes: changes.map_err(Error::stored)?,
            rows: differences.iter().map(|row| row.describe(&self.readable)).collect(),
        })
    }

    fn count_failure(&mut self, reason: String) -> Result<(), Error> {
        let failures = self.state.failures + 1;
        let warning = (failures == BLIND_AFTER).then_some(Message::Blind { failures, reason });
        let outgoing = warning.map(|warning| self.outgoing(warning));
        self.update(|state| {
            state.failures = failures;
            state.outbox.extend(outgoing);
        })
    }

    fn outgoing(&self, message: Message) -> Outgoing {
        let is_to_be_sent = message.is_urgent() && self.receivers.len() > 1;
        Outgoing { message, is_to_be_sent, taken_by: BTreeSet::new() }
    }

    /// Changes the state on disk, and only then in memory.
    fn update(&mut self, change: impl FnOnce(&mut WatchState)) -> Result<(), Error> {
        let mut state = self.state.clone();
        change(&mut state);
        state.save(&self.folder)?;
        self.state = state;
        Ok(())
    }

    fn round_dir(&self, round: u64) -> PathBuf {
        WatchState::round_dir(self.folder.path(), round)
    }
}

fn has_ended(state: State) -> bool {
    matches!(state, State::Complete | State::Unproven)
}

fn first_failure(standing: &Standing) -> String {
    let failed = standing.searches.iter().filter(|search| search.status.state == State::Failed);
    let reasons = failed.filter_map(|search| search.status.reason.clone());
    let mut reasons = reasons.chain(standing.left_out.iter().map(|(_, error)| error.to_string()));
    reasons.next().unwrap_or_default()
}

/// The listed rows of an old crawl of which a new one says nothing.
fn unsettled((old, new): (&Snapshot, &Snapshot)) -> Vec<UnsettledRow> {
    if new.state == State::Complete {
        return Vec::new();
    }
    let listed = new.confirmed.iter().chain(&new.candidates).map(|row| &row.id);
    let others = new.dominated_ids.iter().chain(new.left_out.iter().map(|row| &row.id));
    let known = HashSet::<_>::from_iter(listed.chain(others).chain(&new.excluded));
    let rows = old.confirmed.iter().filter(|row| !known.contains(&row.id));
    rows.map(|row| UnsettledRow::new(old, row)).collect()
}
