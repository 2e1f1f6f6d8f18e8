//! Settings that ask for different goals, such as `top` and `band`: which wins, and which clash.

use config::{Map, Value, ValueKind};
use skycrawl_core::{Algorithm, Schema};

use super::keys::Settings;
use super::values::{OFF, Parsed, TopSize};

impl Settings {
    /// If `all` stands beside a setting of another goal: the key at fault, and what to do.
    pub fn all_conflict(&self) -> Option<(&'static str, String)> {
        let others = [
            ("top", self.top.is_some_and(|top| top.0.0.is_some())),
            ("worth", self.worth.is_some()),
            ("cost", self.cost.is_some()),
            ("band", self.band.is_some_and(|band| band.get().get() > 1)),
            ("only", self.only.as_ref().is_some_and(|names| !names.is_empty())),
            ("algorithm", self.algorithm.is_some_and(|it| it.0 != Algorithm::Auto)),
        ];
        let (key, _) = others.into_iter().find(|&(_, is_set)| is_set && self.all == Some(true))?;
        let advice = format!(
            "--all lists every row, so --{key} has no place in it: leave out --{key}, or use \
             --all=false. `skycrawl rank` can order the rows afterwards"
        );
        Some((key, advice))
    }

    /// If the settings for a top contradict each other: the key at fault, and what to do.
    pub fn top_conflict(&self, schema: &Schema) -> Option<(&'static str, String)> {
        let algorithm = self.algorithm.map(|it| it.0).filter(|&it| it != Algorithm::Auto);
        if self.worth.is_some() && self.cost.is_some() {
            return Some(("cost", "--worth and --cost each say what a row costs: keep one".into()));
        }
        let order = self.cost.as_ref().map(|_| ("cost", "a formula ranks"));
        let order = order.or(self.worth.as_ref().map(|_| ("worth", "worths rank")));
        let Some(Parsed(TopSize(count))) = self.top else {
            let advice = "a top: add --top 10, or --top off for the whole skyline";
            return order.map(|(key, it)| (key, format!("{it} {advice}")));
        };
        let count = count?.0;
        if self.band.is_some() {
            let advice = format!(
                "--top and --band are different goals: leave out --band for the best {count} by \
                 your worths, or use --band {count} alone for the best {count} by any worths"
            );
            return Some(("band", advice));
        }
        if let Some(algorithm) = algorithm {
            let advice = format!(
                "the algorithm {algorithm} cannot aim at a top: leave out --algorithm, or use \
                 --top off for the whole skyline"
            );
            return Some(("algorithm", advice));
        }
        let example = Vec::from_iter(schema.attributes().iter().map(|it| format!("{}=1", it.name)));
        let advice = format!(
            "--top needs --worth, which says what one unit of each attribute is worth to you in \
             any one currency: add --worth {} with your own numbers. Give a price the worth 1, and \
             each other attribute what you would pay to make it one unit better. Or give a formula with --cost. \
             If you do not know your worths, `skycrawl choose SITE --out DIR` finds them",
            crate::error::shell_word(example.join(",").as_ref())
        );
        order.is_none().then_some(("top", advice))
    }
}

/// Removes the goal of earlier settings, where later ones ask for another.
///
/// So a top and a band clash only if one place asks for both.
pub(super) fn remove_replaced(earlier: &mut Map<String, Value>, later: &Map<String, Value>) {
    if later.get("all").is_some_and(|all| all.kind == ValueKind::Boolean(true)) {
        let replaced = ["top", "worth", "cost", "band", "only", "algorithm"];
        return earlier.retain(|key, _| !replaced.contains(&key.as_str()));
    }
    if later.contains_key("top") || later.contains_key("band") {
        earlier.remove("all");
    }
    let is_top = |keys: &Map<String, Value>| keys.get("top").map(|top| top.to_string() != OFF);
    if later.contains_key("worth") || later.contains_key("cost") {
        earlier.retain(|key, _| key != "worth" && key != "cost");
        if is_top(earlier) == Some(false) {
            earlier.remove("top");
        }
    }
    let replaced: &[&str] = match (is_top(earlier), is_top(later)) {
        (_, Some(true)) => &["band", "only", "algorithm"],
        (Some(true), None) if !later.contains_key("band") => &[],
        (Some(true), _) => {
            earlier.extend([("top".into(), OFF.into()), ("band".into(), 1.into())]);
            &[]
        }
        _ => &[],
    };
    earlier.retain(|key, _| !replaced.contains(&key.as_str()));
}
