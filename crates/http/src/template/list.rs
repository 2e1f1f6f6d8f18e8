//! The lists that slots add to, as the request's templates see them.

use std::sync::Arc;

use minijinja::value::{Enumerator, Kwargs, Object, ObjectRepr, StringInput};
use minijinja::{Error, State, Value};

use super::Within;

/// A sequence that has no value while it is empty, so that whatever holds it is left out.
#[derive(Debug)]
pub struct List(pub Vec<Value>);

impl Object for List {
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
    value.downcast_object_ref::<List>().map(|list| list.0.as_slice())
}

/// The library's `join`, except for a [`List`]. Its items were checked when they were added, so
/// they need no further quoting, and an empty one still has no value.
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
    let within = if Within::of(state) == Within::Path { Within::Path } else { Within::Text };
    // A path cannot be left out, so there an empty list is empty text.
    if items.is_empty() && within != Within::Path {
        return Ok(Value::UNDEFINED);
    }
    let texts = items.iter().map(|item| within.write(item).map(Value::from));
    let texts = texts.collect::<Result<Value, _>>()?;
    let joined = minijinja::filters::join(state, &texts, separator, None, keywords)?;
    Ok(Value::from_safe_string(joined.to_string()))
}
