//! How long `rank` and `report` take on a large result, beside `status` on the same folder.

use std::time::Duration;

use anyhow::Result;
use skycrawl_core::{Attribute, Filter, Prefer, Row, Scale};
use skycrawl_sim::{Table, Wire};

use crate::usage::Usage;
use crate::{Trial, sorted};

const ROWS: usize = 80_000;
/// What the values of every row add up to, so that none dominates another.
const SUM: i64 = 1_000_000;
const RUNS: usize = 3;
const COMMANDS: [&str; 4] = [
    "status out",
    "rank out --weights a=1,b=2,c=3,d=4",
    "rank out --worth a=1,b=2,c=3,d=4",
    "report out",
];

pub fn large_results() -> Result<()> {
    let trial = Trial::new(&sorted(all_on_the_skyline()?)?, Wire::Plain, Duration::ZERO)?;
    Usage::of(&mut trial.start(""))?;
    println!("\nA skyline of {ROWS} rows, best of {RUNS} runs\n");
    println!("| command | CPU seconds | times `status` | peak MB |\n|---|--:|--:|--:|");
    let mut first = None;
    for line in COMMANDS {
        let runs = (0..RUNS).map(|_| Usage::of(&mut trial.command(line)));
        let mut runs = runs.collect::<Result<Vec<_>>>()?;
        runs.sort_by_key(|usage| usage.cpu);
        let Usage { cpu, peak_bytes, .. } = runs[0];
        let times = cpu.div_duration_f64(*first.get_or_insert(cpu));
        println!(
            "| `{line}` | {:.2} | {times:.1} | {} |",
            cpu.as_secs_f64(),
            peak_bytes / 1_000_000
        );
    }
    Ok(())
}

fn all_on_the_skyline() -> Result<Table> {
    let scale = Scale::number(1.into(), Prefer::Low)?;
    let attributes =
        ["a", "b", "c", "d"].map(|it| Attribute::new(it, scale.clone(), Filter::TwoEnded));
    let mut rng = fastrand::Rng::with_seed(1);
    let row = |id: usize| {
        let mut cuts = [0, rng.i64(0..SUM), rng.i64(0..SUM), rng.i64(0..SUM), SUM];
        cuts.sort_unstable();
        Row { id: id.to_string(), levels: cuts.windows(2).map(|it| Some(it[1] - it[0])).collect() }
    };
    Ok(Table::new(attributes.to_vec(), (0..ROWS).map(row).collect()))
}
