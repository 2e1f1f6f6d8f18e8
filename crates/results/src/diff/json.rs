//! A difference as a line of `diff --format jsonl`.

use serde::{Serialize, Serializer};
use serde_json::{Map, Value, json};
use skycrawl_core::Attribute;
use skycrawl_engine::Listing;

use super::{Change, Difference, FieldMove, Move};
use crate::lookup::Levels;

impl Serialize for Difference<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Self { listing, crawl, .. } = self;
        let values = |levels: Levels| Listing::new(&crawl.schema, "", levels).values;
        let (mut before, now) = (self.levels.clone(), values(self.levels.clone()));
        for (level, attribute) in before.iter_mut().zip(crawl.schema.attributes()) {
            let moved = self.moves.iter().find(|it| it.attribute.name == attribute.name);
            *level = moved.map_or(*level, |it| it.from);
        }
        let before = values(before);
        let moves = self.moves.iter().map(|Move { attribute: Attribute { name, .. }, .. }| {
            (name.clone(), json!({ "from": before[name], "to": now[name] }))
        });
        let field_moves = self.field_moves.iter().map(|FieldMove { field, from, to }| {
            (field.to_string(), json!({ "from": field_json(from), "to": field_json(to) }))
        });
        let moves = Map::from_iter(moves.chain(field_moves));
        let mut line =
            json!({ "id": listing.id, "change": self.change, "values": now, "changes": moves });
        line["moved_up"] = self.moved_up.into();
        if crawl.top.is_some() {
            line["rank"] = self.rank.into();
            // A number goes through its digits, never through a float.
            let cost = self.cost.as_ref().and_then(|cost| cost.to_string().parse().ok());
            line["cost"] = cost.map_or(Value::Null, Value::Number);
        }
        if self.change == Change::Dropped {
            line["excluded"] = crawl.excluded.contains(&listing.id).into();
            line["seen_again"] = self.seen_again.into();
            line["beaten_by"] = self.beaten_by.iter().map(|row| row.id.as_str()).collect::<Value>();
        }
        let texts = [("title", &listing.title), ("link", &listing.link), ("image", &listing.image)];
        for (name, text) in texts.into_iter().filter(|(_, text)| text.is_some()) {
            line[name] = json!(text);
        }
        line["source"] = json!(crawl.label);
        if !crawl.params.is_empty() {
            line["params"] = json!(crawl.params);
        }
        line.serialize(serializer)
    }
}

/// Null for no value, and a list only for several.
fn field_json(values: &[skycrawl_core::Value]) -> Value {
    let json = |value: &skycrawl_core::Value| {
        let number = value.as_number().and_then(|number| number.to_string().parse().ok());
        number.map_or_else(|| value.to_string().into(), Value::Number)
    };
    match values {
        [] => Value::Null,
        [only] => json(only),
        several => several.iter().map(json).collect(),
    }
}
