//! A query, with whatever else is asked of the site beside its bounds.

use std::collections::BTreeMap;
use std::fmt;

use crate::{Bounds, Query, Schema, Search};

/// A [`Query`] in levels or a [`Search`] in the site's units, with the order that it asks for.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Request<Q = Query> {
    /// Which rows, and which page of them.
    pub query: Q,
    /// The attribute to sort by. `None` stands for the site's first order, or for its only one.
    pub order: Option<String>,
    /// For each label that the site is to filter by, the texts that a row may have.
    pub labels: BTreeMap<String, Vec<String>>,
}

impl<Q> From<Q> for Request<Q> {
    fn from(query: Q) -> Self {
        Self { query, order: None, labels: BTreeMap::new() }
    }
}

impl<Q> Request<Q> {
    /// The same request for another query, such as this one in the site's units.
    pub fn with<P>(&self, query: P) -> Request<P> {
        Request { query, order: self.order.clone(), labels: self.labels.clone() }
    }

    /// Whether it asks for nothing that its query does not say.
    pub fn is_plain(&self) -> bool {
        self.order.is_none() && self.labels.is_empty()
    }
}

impl Request {
    /// The request for the page that begins at an offset.
    pub(crate) fn at(&self, offset: usize) -> Self {
        self.with(Query { offset, ..self.query.clone() })
    }

    /// The first page with other bounds on the attribute at a position.
    pub(crate) fn bounded(&self, at: usize, bounds: Bounds) -> Self {
        let mut request = self.at(0);
        request.query.bounds[at] = bounds;
        request
    }

    /// The first page of the rows that lie within further bounds too.
    pub(crate) fn within(&self, bounds: &[Bounds]) -> Self {
        let mut request = self.at(0);
        request.query.bounds.iter_mut().zip(bounds).for_each(|(own, it)| *own = own.within(*it));
        request
    }

    /// Whether every row that matches another request matches this one.
    pub(crate) fn encloses(&self, other: &Self) -> bool {
        let mut bounds = self.query.bounds.iter().zip(&other.query.bounds);
        self.query.part == other.query.part
            && self.labels == other.labels
            && bounds.all(|(own, it)| own.within(*it) == *it)
    }
}

impl Schema {
    /// The position of the attribute that a request is sorted by, if that is a declared order.
    pub fn sorted_by<Q>(&self, request: &Request<Q>) -> Option<usize> {
        match &request.order {
            None => self.order_by(),
            Some(name) => self.position(name).ok().filter(|at| self.orders().contains(at)),
        }
    }

    /// A query, sorted by the attribute at a position.
    pub fn sorted<Q>(&self, query: Q, at: usize) -> Request<Q> {
        let further = self.attributes().get(at).filter(|_| self.order_by() != Some(at));
        Request { order: further.map(|attribute| attribute.name.clone()), ..query.into() }
    }
}

impl fmt::Display for Request<Search> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.query.fmt(f)?;
        self.labels
            .iter()
            .try_for_each(|(name, texts)| write!(f, ", {name}={}", texts.join("|")))?;
        self.order.iter().try_for_each(|name| write!(f, ", sorted by {name}"))
    }
}
