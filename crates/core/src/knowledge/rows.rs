//! Every row that was seen, in its newest version.

use rustc_hash::FxHashMap;

use crate::index::Index;
use crate::region::Region;
use crate::space::Space;
use crate::{Level, Row};

/// The number of one version of a row. A row gets a new one when its values change.
pub(crate) type Version = usize;

pub(crate) struct Sighting {
    pub row: Row,
    /// The numbers of the answers that first and last showed the row.
    pub first_shown: u64,
    pub last_shown: u64,
    /// Whether it has every ranking value and meets the conditions.
    pub takes_part: bool,
    pub standing: Standing,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Standing {
    Current,
    /// One answer that should have shown the row did not.
    Doubted,
    /// The row has changed, or has gone.
    Outdated,
}

/// What showing a row added.
pub(crate) enum News {
    Nothing,
    NewRow,
    Replaces(Version),
}

pub(crate) struct Rows {
    /// A version's number is that of its point here.
    points: Index,
    sightings: Vec<Sighting>,
    newest: FxHashMap<String, Version>,
}

impl Rows {
    pub fn new(space: &Space) -> Self {
        let points = Index::new(space.axes().len());
        Self { points, sightings: Vec::new(), newest: FxHashMap::default() }
    }

    /// How many different rows were ever shown.
    pub fn seen(&self) -> usize {
        self.newest.len()
    }

    pub fn get(&self, version: Version) -> &Sighting {
        &self.sightings[version]
    }

    pub fn point(&self, version: Version) -> &[Level] {
        self.points.point(version)
    }

    pub fn set_standing(&mut self, version: Version, standing: Standing) {
        self.sightings[version].standing = standing;
    }

    pub fn is_live(&self, version: Version) -> bool {
        self.sightings[version].standing != Standing::Outdated
    }

    /// The rows that take part, oldest first.
    pub fn taking_part(&self) -> impl Iterator<Item = Version> {
        (0..self.sightings.len()).filter(|&v| self.is_live(v) && self.sightings[v].takes_part)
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

    /// Notes that answer `number` showed a row.
    pub fn show(&mut self, row: Row, number: u64, space: &Space) -> (Version, News) {
        let (mut first_shown, mut news) = (number, News::NewRow);
        if let Some(&version) = self.newest.get(&row.id) {
            let old = &mut self.sightings[version];
            first_shown = old.first_shown;
            if old.standing != Standing::Outdated {
                if old.row.levels == row.levels {
                    (old.last_shown, old.standing) = (number, Standing::Current);
                    return (version, News::Nothing);
                }
                old.standing = Standing::Outdated;
                news = News::Replaces(version);
            }
        }
        let version = self.points.push(&space.point(&row));
        self.newest.insert(row.id.clone(), version);
        self.sightings.push(Sighting {
            takes_part: space.admits(&row),
            row,
            first_shown,
            last_shown: number,
            standing: Standing::Current,
        });
        (version, news)
    }
}
