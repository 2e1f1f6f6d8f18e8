//! What the slots of one search add to its request.

use std::collections::BTreeMap;

use minijinja::Value;
use serde_json::Value as Json;

use super::Pairs;

/// The slots are filled first, as the request's own templates place the lists that they make.
#[derive(Default)]
pub struct Draft {
    pub(super) query: Pairs,
    pub(super) form: Pairs,
    pub(super) json: Vec<Insertion>,
    pub(super) lists: BTreeMap<String, Vec<Value>>,
}

/// A value for the JSON body.
pub(super) struct Insertion {
    pub pointer: String,
    pub value: Json,
    /// Where its slot was written, as `file:line`.
    pub place: String,
}
