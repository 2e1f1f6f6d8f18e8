//! Finds the points of a fixed list inside many different boxes, 64 points at a time.

use crate::Level;

/// A set of places in the list.
pub(crate) struct Bits(Vec<u64>);

impl Bits {
    pub fn count(&self) -> usize {
        self.0.iter().map(|word| word.count_ones() as usize).sum()
    }

    pub fn iter(&self) -> impl Iterator<Item = usize> {
        self.0.iter().enumerate().flat_map(|(index, &word)| {
            let rests = std::iter::successors(Some(word), |rest| Some(rest & rest.wrapping_sub(1)));
            let lowest = move |rest: u64| index * 64 + rest.trailing_zeros() as usize;
            rests.take_while(|&rest| rest != 0).map(lowest)
        })
    }

    fn remove(&mut self, points: &[(Level, usize)]) {
        for &(_, place) in points {
            self.0[place / 64] &= !(1 << (place % 64));
        }
    }
}

pub(crate) struct Sieve {
    /// The words in a set, and the points from one prefix to the next. So there are about 64
    /// prefixes, and mending one to end at any point costs no more than applying it.
    stride: usize,
    axes: Vec<Axis>,
}

struct Axis {
    /// Each point's level and place, best first.
    sorted: Vec<(Level, usize)>,
    /// One set after the other: none of `sorted`, its first `stride`, twice that, up to all.
    prefixes: Vec<u64>,
}

impl Sieve {
    pub fn new<'a>(points: impl Iterator<Item = &'a [Level]>, axes: usize) -> Self {
        let points: Vec<&[Level]> = points.collect();
        let stride = points.len().div_ceil(64).max(1);
        let axis = |axis| {
            let mut sorted: Vec<_> = points.iter().map(|point| point[axis]).zip(0..).collect();
            sorted.sort_unstable_by_key(|&(level, _)| level);
            let mut prefixes = vec![0; stride];
            for added in sorted.chunks(stride) {
                let start = prefixes.len();
                prefixes.extend_from_within(start - stride..);
                for &(_, place) in added {
                    prefixes[start + place / 64] |= 1 << (place % 64);
                }
            }
            Axis { sorted, prefixes }
        };
        Self { stride, axes: (0..axes).map(axis).collect() }
    }

    /// The points at or below `worst`.
    pub fn below(&self, worst: &[Level]) -> Bits {
        let mut bits = Bits(vec![u64::MAX; self.stride]);
        for (Axis { sorted, prefixes }, &worst) in self.axes.iter().zip(worst) {
            let kept = sorted.partition_point(|&(level, _)| level <= worst);
            let end = kept.next_multiple_of(self.stride);
            bits.0.iter_mut().zip(&prefixes[end..]).for_each(|(bits, prefix)| *bits &= prefix);
            bits.remove(&sorted[kept..end.min(sorted.len())]);
        }
        bits
    }

    /// Drops the points that are better than `best` on an axis.
    pub fn keep_from(&self, bits: &mut Bits, axis: usize, best: Level) {
        let Axis { sorted, prefixes } = &self.axes[axis];
        let dropped = sorted.partition_point(|&(level, _)| level < best);
        let end = dropped - dropped % self.stride;
        bits.0.iter_mut().zip(&prefixes[end..]).for_each(|(bits, prefix)| *bits &= !prefix);
        bits.remove(&sorted[end..dropped]);
    }
}
