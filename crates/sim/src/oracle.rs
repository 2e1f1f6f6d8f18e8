//! The true band of a table, by sorting and filtering.
//!
//! Rows are visited by rising sum, so a row's dominators all come before it. Comparing a row with
//! the band so far is enough: if a row outside the band dominates it, so do `k` rows inside.

use std::collections::BTreeMap;

use skycrawl_core::{Level, Row};

pub(crate) fn band(rows: &[Row], k: usize) -> BTreeMap<String, usize> {
    let mut whole: Vec<(i128, Vec<Level>, &str)> = rows.iter().filter_map(keyed).collect();
    whole.sort_unstable();

    let mut band = BTreeMap::new();
    // Each distinct point of the band, with the number of rows that tie there.
    let mut points: Vec<(&[Level], usize)> = Vec::new();
    for ties in whole.chunk_by(|a, b| a.1 == b.1) {
        let point = &ties[0].1;
        let dominators = count_dominators(&mut points, point, k);
        if dominators < k {
            points.push((point, ties.len()));
            band.extend(ties.iter().map(|(_, _, id)| ((*id).to_owned(), dominators)));
        }
    }
    band
}

fn keyed(row: &Row) -> Option<(i128, Vec<Level>, &str)> {
    let point: Vec<Level> = row.levels.iter().copied().collect::<Option<_>>()?;
    Some((point.iter().copied().map(i128::from).sum(), point, &row.id))
}

/// Counts no further than `k`. A point that dominates moves forward, as it will likely do so again.
fn count_dominators(others: &mut [(&[Level], usize)], point: &[Level], k: usize) -> usize {
    let mut dominators = 0;
    for position in 0..others.len() {
        let (other, rows) = others[position];
        if other.iter().zip(point).all(|(theirs, ours)| theirs <= ours) {
            others.swap(position, position / 2);
            dominators += rows;
            if dominators >= k {
                break;
            }
        }
    }
    dominators
}
