//! The lists that slots add to, as the request's templates see them.

use std::sync::Arc;

use minijinja::value::{Enumerator, Kwargs, Object, ObjectRepr, StringInput};
use minijinja::{Error, State, Value};

use super::Escaping;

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

/// The library's `join`, except for a [`ConditionList`]. Its items were checked when they were
/// added, so they need no further quoting, and an empty one still has no value.
pub fn join(
    state: &mut State,
    value: &Value,
    separator: Option<StringInput<'_>>,
    attribute: Option<&str>,
    keywords: Kwargs,
) -> Result<Value, Error> {
    let Some(items) = items(value).filter(|_| attribute.is_none()) else {
        return minijinja::filters::join(state, value, separator, attribute, keywords);
    };
    let escaping =
        if Escaping::of(state) == Escaping::Path { Escaping::Path } else { Escaping::Text };
    // A path cannot be left out, so there an empty list is empty text.
    if items.is_empty() && escaping != Escaping::Path {
        return Ok(Value::UNDEFINED);
    }
    let texts = items.iter().map(|item| escaping.write(item).map(Value::from));
    let texts = texts.collect::<Result<Value, _>>()?;
    let joined = minijinja::filters::join(state, &texts, separator, None, keywords)?;
    Ok(Value::from_safe_string(joined.to_string()))
}
