//! What a person's worths may be: many sets of them, each as likely as it fits their choices.

use std::f64::consts::TAU;

use super::Reply;

const SETS: usize = 4_000;
const SEED: u64 = 1;
/// A worth is typically this many times its guess, or as many times smaller.
const FACTOR: f64 = 3.0;
/// A reply makes the sets that contradict it so many times less likely. People err, so none is
/// ever ruled out.
const PENALTY: f64 = 12.0;
/// Two rows are about the same if their gains and losses cancel to within this share.
const SAME: f64 = 0.2;
/// Each set nominates its best few rows, and questions are about the rows nominated most.
const NOMINEES: usize = 3;
const FAVOURITES: usize = 24;
/// The most costs that are worked out to nominate. With very many rows, only some sets do so.
const MOST_COSTS: usize = 4_000_000;

pub struct Belief {
    sets: Vec<Vec<f64>>,
    /// Each row's coordinates.
    points: Vec<Vec<f64>>,
    /// The best few rows of the first sets.
    nominees: Vec<Vec<usize>>,
}

impl Belief {
    /// Draws sets around a guess. The first worth is the unit of the others, and stays as it is.
    pub fn new(guess: &[f64], points: Vec<Vec<f64>>) -> Self {
        let mut rng = fastrand::Rng::with_seed(SEED);
        let mut normal = || (-2.0 * (1.0 - rng.f64()).ln()).sqrt() * (TAU * rng.f64()).cos();
        let mut draw = |(at, worth): (usize, &f64)| match at {
            0 => *worth,
            _ => worth * FACTOR.powf(normal()),
        };
        let sets = (0..SETS).map(|_| Vec::from_iter(guess.iter().enumerate().map(&mut draw)));
        let sets = Vec::from_iter(sets);
        let voters = sets.iter().take((MOST_COSTS / points.len().max(1)).max(FAVOURITES));
        let nominees = voters.map(|set| cheapest(set, &points)).collect();
        Self { sets, points, nominees }
    }

    /// How likely each set is. Each reply comes with its first row's coordinates less its second's.
    pub fn weights<'a>(&self, replies: impl Iterator<Item = (&'a [f64], Reply)>) -> Vec<f64> {
        let mut weights = vec![1.0; SETS];
        for (difference, reply) in replies {
            for (set, weight) in self.sets.iter().zip(&mut weights) {
                let more = cost(set, difference);
                let at_stake = || set.iter().zip(difference).map(|(w, d)| w * d.abs()).sum::<f64>();
                let fits = match reply {
                    Reply::A => more <= 0.0,
                    Reply::B => more >= 0.0,
                    Reply::Same => more.abs() <= SAME * at_stake(),
                };
                *weight /= if fits { 1.0 } else { PENALTY };
            }
        }
        let sum: f64 = weights.iter().sum();
        weights.iter().map(|weight| weight / sum).collect()
    }

    /// The geometric mean of one worth, since a worth is as likely to be half as to be double.
    pub fn mean(&self, weights: &[f64], at: usize) -> f64 {
        self.sets.iter().zip(weights).map(|(set, weight)| weight * set[at].ln()).sum::<f64>().exp()
    }

    /// The two likely winners between which even the better bet is expected to lose most. An even
    /// split alone would favour near twins, between which little is at stake.
    pub fn pair(&self, weights: &[f64], is_new: impl Fn([usize; 2]) -> bool) -> Option<[usize; 2]> {
        let mut votes = Vec::from_iter((0..self.points.len()).map(|row| (0.0, row)));
        for (rows, weight) in self.nominees.iter().zip(weights) {
            rows.iter().for_each(|&row| votes[row].0 += weight);
        }
        votes.retain(|(share, _)| *share > 0.0);
        votes.sort_by(|a, b| b.0.total_cmp(&a.0));
        let costs =
            |row: usize| Vec::from_iter(self.sets.iter().map(|it| cost(it, &self.points[row])));
        let rows = Vec::from_iter(votes.iter().take(FAVOURITES).map(|&(_, row)| (row, costs(row))));
        let mut best = (0.0, None);
        for (place, (a, of_a)) in rows.iter().enumerate() {
            for (b, of_b) in rows[..place].iter().filter(|(b, _)| is_new([*a, *b])) {
                let (mut for_a, mut for_b) = (0.0_f64, 0.0);
                for ((x, y), weight) in of_a.iter().zip(of_b).zip(weights) {
                    for_a += weight * (y - x).max(0.0);
                    for_b += weight * (x - y).max(0.0);
                }
                if for_a.min(for_b) > best.0 {
                    best = (for_a.min(for_b), Some([*a.min(b), *a.max(b)]));
                }
            }
        }
        best.1
    }

    /// One row's coordinates less another's.
    pub fn difference(&self, [a, b]: [usize; 2]) -> Vec<f64> {
        self.points[a].iter().zip(&self.points[b]).map(|(a, b)| a - b).collect()
    }
}

fn cost(set: &[f64], point: &[f64]) -> f64 {
    set.iter().zip(point).map(|(worth, value)| worth * value).sum()
}

fn cheapest(set: &[f64], points: &[Vec<f64>]) -> Vec<usize> {
    let mut costs = Vec::from_iter(points.iter().map(|point| cost(set, point)).zip(0..));
    if costs.len() > NOMINEES {
        costs.select_nth_unstable_by(NOMINEES, |a, b| a.0.total_cmp(&b.0));
    }
    costs.iter().take(NOMINEES).map(|(_, row)| *row).collect()
}
