//! Runs one of the paper's planners on the answers that are known, up to a query that must be sent.

use std::collections::VecDeque;

use super::planner::Planner;
use crate::Request;
use crate::knowledge::{Knowledge, Shown};
use crate::region::Region;

pub(crate) struct Guide {
    /// Until it has nothing more to ask.
    planner: Option<Box<dyn Planner>>,
    /// Regions that the planner has offered and has had no answer for.
    awaited: VecDeque<Region>,
    has_started: bool,
}

impl Guide {
    pub fn new(planner: Option<Box<dyn Planner>>) -> Self {
        Self { planner, awaited: VecDeque::new(), has_started: false }
    }

    pub fn is_done(&self) -> bool {
        self.planner.is_none()
    }

    pub fn next(&mut self, known: &Knowledge, in_flight: &[Request]) -> Option<Request> {
        // Once started, a planner runs to its own end, so that its cost is the paper's.
        self.planner.take_if(|_| !self.has_started && known.is_closed());
        // It splits the space exactly, which it cannot do with a filter that is not exact.
        self.planner.take_if(|_| known.space().has_slack());
        let planner = self.planner.as_mut()?;
        self.has_started = true;

        let mut unchecked = std::mem::take(&mut self.awaited);
        while let Some(region) = unchecked.pop_front().or_else(|| planner.poll(known)) {
            let request = known.request(&region);
            let failure = || known.failed.contains(&request).then(Shown::default);
            if let Some(shown) = known.shown(&region).or_else(failure) {
                planner.handle(&region, &shown, known);
                continue;
            }
            // The bounds that keep out missing values may have changed since it was sent.
            let reach = |it: &Request| known.space().reach(&it.query.bounds);
            self.awaited.push_back(region);
            if !in_flight.iter().any(|sent| reach(sent) == reach(&request)) {
                self.awaited.append(&mut unchecked);
                return Some(request);
            }
        }
        self.planner.take_if(|_| self.awaited.is_empty());
        None
    }
}
