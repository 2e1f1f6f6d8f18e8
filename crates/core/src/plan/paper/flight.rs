//! Bookkeeping for planners that keep several queries in flight.

use super::planner::Planner;
use crate::knowledge::{Knowledge, Shown};
use crate::region::Region;

/// The regions that await an answer, each with what the planner will need when it comes.
pub(super) struct InFlight<T>(Vec<(Region, T)>);

impl<T> Default for InFlight<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T> InFlight<T> {
    pub(super) fn send(&mut self, region: Region, purpose: T) -> Region {
        self.0.push((region.clone(), purpose));
        region
    }

    pub(super) fn receive(&mut self, region: &Region) -> Option<T> {
        let index = self.regions().position(|sent| sent == region)?;
        Some(self.0.remove(index).1)
    }

    pub(super) fn regions(&self) -> impl Iterator<Item = &Region> {
        self.0.iter().map(|(region, _)| region)
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

/// Independent runs of an algorithm, as one planner. The oldest run is served first.
#[derive(Default)]
pub(super) struct Pool {
    runs: Vec<(Box<dyn Planner>, InFlight<()>)>,
}

impl Pool {
    pub(super) fn start(&mut self, run: Box<dyn Planner>) {
        self.runs.push((run, InFlight::default()));
    }

    /// Whether the last `poll` found that every run has ended.
    pub(super) fn is_finished(&self) -> bool {
        self.runs.is_empty()
    }
}

impl Planner for Pool {
    fn poll(&mut self, knowledge: &Knowledge) -> Option<Region> {
        let mut offer = None;
        self.runs.retain_mut(|(run, in_flight)| {
            if offer.is_some() {
                return true;
            }
            offer = run.poll(knowledge).map(|region| in_flight.send(region, ()));
            !in_flight.is_empty()
        });
        offer
    }

    fn handle(&mut self, region: &Region, shown: &Shown, knowledge: &Knowledge) {
        let mut runs = self.runs.iter_mut();
        if let Some(run) = runs.find_map(|(run, sent)| sent.receive(region).map(|()| run)) {
            run.handle(region, shown, knowledge);
        }
    }
}
