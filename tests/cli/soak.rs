//! Every passing fault at once, with eight queries in flight and a budget that keeps running out.

use std::time::Duration;

use fastrand::Rng;
use skycrawl_sim::{Distribution, Fault, Request, Settings, Synthetic, Table};

use crate::sites::{redirect, serve_site, site, skyline};
use crate::user::User;

/// What each run adds to the budget.
const INSTALMENT: usize = 70;

/// One request in three meets a fault.
fn passing_fault(request: &Request, random: &mut Rng) -> Option<Fault> {
    Some(match random.usize(..36) {
        0 => Fault::status(500),
        1 => Fault::status(503),
        2 => Fault::status(429),
        3 => Fault::retry_after(0),
        4 => Fault::challenge_page(),
        5 => Fault::error_object(),
        6 => Fault::HalfDocument,
        7 => Fault::Reset,
        8 => Fault::Hang,
        9 => redirect(request.target.clone()),
        10 | 11 => Fault::Delay(Duration::from_millis(random.u64(..60))),
        _ => return None,
    })
}

#[test]
fn a_crawl_through_every_passing_fault_is_exact_and_within_its_budget() {
    for seed in 1..=2 {
        let distribution = Distribution::AntiCorrelated;
        let shape = Synthetic { distribution, rows: 3000, attributes: 4, domain: 16, seed };
        let (user, table, mut random) =
            (User::new(), Table::synthetic(shape), Rng::with_seed(seed));
        let truth = skyline(&table);
        let server = serve_site(&user, site(table).with_count(seed == 2), Settings::default());
        server.set_faults(move |request| passing_fault(request, &mut random));

        let mut command = "crawl site.toml --out out --concurrency 8 --timeout 500ms --retries 15";
        for budget in (INSTALMENT..).step_by(INSTALMENT) {
            let ran = user.run(&format!("{command} --monthly-budget {budget}"));
            assert!(server.requests().len() <= budget && user.ids("out").is_subset(&truth));
            if ran.code == Some(0) {
                break;
            }
            ran.exits(75).says("is spent");
            assert!(budget < 5000, "the crawl does not end");
            command = "resume out";
        }
        assert_eq!(user.ids("out"), truth);
        assert!(server.requests().len() > 2 * INSTALMENT, "the budget was never felt");
    }
}
