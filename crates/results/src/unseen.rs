//! What going on with a top could still gain.

use skycrawl_core::{Cost, Unseen};

use crate::Readable;

/// Says how much better than the listed rows an unseen one could be, given their costs in order.
pub fn unseen_note(unseen: &Unseen, costs: &[Cost], currency: Option<&str>) -> String {
    let Some(bound) = unseen.bound() else {
        return match unseen {
            Unseen::Nothing => "No row is unseen.",
            _ => "Nothing bounds yet how much cheaper an unseen row could be.",
        }
        .to_owned();
    };
    let Some((cost, place)) = costs.iter().zip(1..).find(|(cost, _)| *cost > bound) else {
        return "An unseen row could not be cheaper than any of these.".to_owned();
    };
    let gain = Readable::cost((cost - bound).to_f64(), currency);
    let row = if place == 1 { "the first".to_owned() } else { format!("row {place}") };
    format!("An unseen row could be at most {gain} cheaper than {row}.")
}
