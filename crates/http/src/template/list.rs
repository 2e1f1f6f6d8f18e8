//! The lists that slots add to, as the request's templates see them.

use std::sync::Arc;

use minijinja::Value;
use minijinja::value::{Enumerator, Object, ObjectRepr};

/// A sequence that has no value while it is empty, so that whatever holds it is left out.
#[derive(Debug)]
pub struct ConditionList(pub Vec<Value>);

impl Object for ConditionList {
    fn repr(self: &Arc<Self>) -> ObjectRepr {
        ObjectRepr::Seq
    }

    fn get_value(self: &Arc<Self>, index: &Value) -> Option<Value> {
        self.0.get(index.as_usize()?).cloned()
    }

    fn enumerate(self: &Arc<Self>) -> Enumerator {
        Enumerator::Seq(self.0.len())
    }
}

/// The items of a value, if it is such a list.
pub fn items(value: &Value) -> Option<&[Value]> {
    value.downcast_object_ref::<ConditionList>().map(|list| list.0.as_slice())
}
