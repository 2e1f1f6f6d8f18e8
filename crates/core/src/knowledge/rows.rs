//! Every row that was seen, in its newest version.

use rustc_hash::FxHashMap;

use super::listings::ListingId;
use crate::index::Index;
use crate::region::Region;
use crate::space::Space;
use crate::{Level, Row, StockChanges};

/// The number of one version of a row. A row gets a new one when its values change.
pub(crate) type Version = usize;

pub(crate) struct Sighting {
    pub row: Row,
    /// The numbers of the answers that first and last showed the row.
    pub first_shown: u64,
    pub last_shown: u64,
    /// The listing that last showed it.
    pub witness: Option<ListingId>,
    /// Listings begun before the answer with this number are not at fault for lacking it.
    pub excused_before: u64,
    /// Whether it has every ranking value and meets the conditions.
    pub takes_part: bool,
    /// Whether a value that it lacks may be a slip, as no row shown beside it had one.
    pub is_bare: bool,
    pub standing: Standing,
    /// What has become of it during the crawl, unless it is gone.
    history: History,
}

impl Sighting {
    /// Whether no listing is at fault for lacking it.
    pub fn is_excused(&self) -> bool {
        self.excused_before == u64::MAX
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Standing {
    Current,
    /// A listing lacks it and is believed, with no experiment on this row.
    Lacking(ListingId),
    /// An experiment has shown that it is gone.
    Gone,
    /// It has a newer version.
    Replaced,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum History {
    Unchanged,
    New,
    Changed,
}

/// What showing a row added.
pub(crate) enum News {
    Nothing,
    /// A row that was never seen, or that was taken to be gone.
    Unexpected,
    /// Values for a row that lacked them in a bare answer.
    Completes(Version),
    Changes(Version),
}

pub(crate) struct Rows {
    /// A version's number is that of its point here.
    points: Index,
    sightings: Vec<Sighting>,
    newest: FxHashMap<String, Version>,
    /// The current rows that lack a ranking value.
    pub missing_values: usize,
    pub changes: StockChanges,
    /// Whether any id has come twice.
    pub has_met_again: bool,
}

impl Rows {
    pub fn new(space: &Space) -> Self {
        Self {
            points: Index::new(space.axes().len()),
            sightings: Vec::new(),
            newest: FxHashMap::default(),
            missing_values: 0,
            changes: StockChanges::default(),
            has_met_again: false,
        }
    }

    /// How many different rows were ever shown.
    pub fn seen(&self) -> usize {
        self.newest.len()
    }

    pub fn get(&self, version: Version) -> &Sighting {
        &self.sightings[version]
    }

    /// The newest version of the row with an id.
    pub fn by_id(&self, id: &str) -> Option<&Sighting> {
        self.newest.get(id).map(|&version| self.get(version))
    }

    pub fn point(&self, version: Version) -> &[Level] {
        self.points.point(version)
    }

    pub fn is_live(&self, version: Version) -> bool {
        self.sightings[version].standing == Standing::Current
    }

    pub fn versions(&self) -> std::ops::Range<Version> {
        0..self.sightings.len()
    }

    /// The rows that take part, oldest first.
    pub fn taking_part(&self) -> impl Iterator<Item = Version> {
        self.versions().filter(|&v| self.is_live(v) && self.sightings[v].takes_part)
    }

    pub fn not_taking_part(&self) -> impl Iterator<Item = Version> {
        self.versions().filter(|&v| self.is_live(v) && !self.sightings[v].takes_part)
    }

    /// The rows in a box, whether they take part or not.
    pub fn within(&self, region: &Region) -> Vec<Version> {
        let mut found = self.points.within(&region.best, &region.worst);
        found.retain(|&version| self.is_live(version));
        found
    }

    /// How many rows lie in a box, counted no further than `enough`.
    pub fn count(&self, region: &Region, enough: usize) -> usize {
        self.points.weigh(&region.best, &region.worst, enough, |v| usize::from(self.is_live(v)))
    }

    pub fn set_standing(&mut self, version: Version, standing: Standing) {
        self.change(version, |sighting| sighting.standing = standing);
    }

    pub fn set_witness(&mut self, version: Version, listing: ListingId) {
        self.sightings[version].witness = Some(listing);
    }

    /// Notes that a row is new stock, which came after the answer with a number.
    pub fn note_arrival(&mut self, version: Version, after: u64) {
        self.change(version, |sighting| {
            let Sighting { first_shown, last_shown, .. } = *sighting;
            sighting.excused_before = if first_shown > after { first_shown } else { last_shown };
            if sighting.history == History::Unchanged {
                sighting.history = History::New;
            }
        });
    }

    /// Holds no listing at fault for lacking a row.
    pub fn excuse(&mut self, version: Version) {
        self.sightings[version].excused_before = u64::MAX;
    }

    /// Notes that answer `number` showed a row.
    pub fn show(&mut self, row: Row, number: u64, is_bare: bool, space: &Space) -> (Version, News) {
        let mut fresh = Sighting {
            takes_part: space.admits(&row),
            row,
            first_shown: number,
            last_shown: number,
            witness: None,
            excused_before: 0,
            is_bare,
            standing: Standing::Current,
            history: History::Unchanged,
        };
        let Some(&version) = self.newest.get(&fresh.row.id) else {
            return (self.push(fresh, space), News::Unexpected);
        };
        self.has_met_again = true;
        let old = &mut self.sightings[version];
        if old.row.levels == fresh.row.levels {
            (old.last_shown, old.is_bare) = (number, old.is_bare && is_bare);
            let news = if self.is_live(version) { News::Nothing } else { News::Unexpected };
            self.set_standing(version, Standing::Current);
            return (version, news);
        }
        let mut levels = old.row.levels.iter().zip(&fresh.row.levels);
        let is_completed = old.is_bare && levels.all(|(old, new)| old.is_none() || old == new);
        (fresh.first_shown, fresh.history) = (old.first_shown, old.history);
        if !is_completed {
            (fresh.excused_before, fresh.history) = (number, History::Changed);
        }
        self.missing_values -= usize::from(space.lacks_a_value(&old.row));
        self.set_standing(version, Standing::Replaced);
        let news = if is_completed { News::Completes(version) } else { News::Changes(version) };
        (self.push(fresh, space), news)
    }

    fn push(&mut self, sighting: Sighting, space: &Space) -> Version {
        let version = self.points.push(&space.point(&sighting.row));
        self.newest.insert(sighting.row.id.clone(), version);
        self.missing_values += usize::from(space.lacks_a_value(&sighting.row));
        self.sightings.push(sighting);
        self.counter(version).into_iter().for_each(|count| *count += 1);
        version
    }

    /// Changes a sighting, and keeps the counts of the stock's changes true.
    fn change(&mut self, version: Version, change: impl FnOnce(&mut Sighting)) {
        self.counter(version).into_iter().for_each(|count| *count -= 1);
        change(&mut self.sightings[version]);
        self.counter(version).into_iter().for_each(|count| *count += 1);
    }

    fn counter(&mut self, version: Version) -> Option<&mut usize> {
        let Sighting { standing, history, .. } = self.sightings[version];
        match (standing, history) {
            (Standing::Lacking(_) | Standing::Gone, _) => Some(&mut self.changes.gone),
            (Standing::Current, History::New) => Some(&mut self.changes.new),
            (Standing::Current, History::Changed) => Some(&mut self.changes.changed),
            (Standing::Current, History::Unchanged) | (Standing::Replaced, _) => None,
        }
    }
}
