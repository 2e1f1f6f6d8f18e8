//! What the slots of one search add to its request.

use std::collections::BTreeMap;

use minijinja::Value;
use serde_json::Value as Json;

use super::Pairs;

/// These are gathered before the request is rendered, because its templates use the lists.
#[derive(Default)]
pub struct SlotValues {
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
