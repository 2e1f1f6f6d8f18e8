//! `connector check --live`, against a site that keeps or breaks each claim.

use crate::Desk;
use crate::shop::{self, Flaw};

const CHECK: &str = "connector check shop.toml --live";

#[test]
fn a_true_connector_passes_every_claim_in_a_few_queries() {
    let desk = Desk::new();
    let shop = shop::open(&desk, Flaw::None);
    let run = desk.run(CHECK).expect(0, &["Claims that failed: 0"]);
    assert_eq!(
        run.stdout.lines().filter(|line| line.starts_with("ok")).count(),
        9,
        "{}",
        run.stdout
    );
    assert_eq!(shop.requests(), 6);
}

#[test]
fn each_false_claim_is_named_with_what_to_change() {
    for (flaw, claim, fix) in [
        (Flaw::IgnoresSize, "size (shop.toml:25) `at_least`", "Check the parameter's name"),
        (Flaw::ExclusiveSize, "size (shop.toml:25) `at_least`", "exclusive"),
        (Flaw::RenamesSize, "size (shop.toml:25) is read", "check `field`"),
        (Flaw::CapsAtThree, "a page has 5 rows", "set page_size = 3"),
        (Flaw::DearestFirst, "the order is by price", "remove `by`"),
        (Flaw::FreshIds, "identities are stable", "make `id`"),
        (Flaw::IgnoresOffset, "paging gives further rows", "[paging]"),
    ] {
        let desk = Desk::new();
        let _shop = shop::open(&desk, flaw);
        desk.run(CHECK).expect(1, &[&format!("FAILED    {claim}"), fix, "Claims that failed: 1."]);
    }
}

#[test]
fn a_check_spends_the_same_budget_as_a_crawl() {
    let desk = Desk::new();
    let shop = shop::open(&desk, Flaw::None);
    desk.run(&format!("{CHECK} --monthly-budget 4")).expect(75, &["not finished"]);
    desk.run("crawl shop.toml --out out --monthly-budget 4").expect(75, &[]);
    assert_eq!(shop.requests(), 4);
}

#[test]
fn paging_that_skips_the_first_row_is_named() {
    let desk = Desk::new();
    let _shop = shop::open(&desk, Flaw::None);
    let counting = desk.read("shop.toml").replace("[response]", "[response]\ntotal = '$.count'");
    desk.write("shop.toml", &counting);
    desk.run(CHECK).expect(0, &["ok        paging begins at the first row"]);
    desk.write("shop.toml", format!("paging.first = 1\n{counting}"));
    desk.run(CHECK).expect(1, &["FAILED    paging begins at the first row", "set `first`"]);
}

#[test]
fn a_count_that_no_answer_has_is_named() {
    let desk = Desk::new();
    let _shop = shop::open(&desk, Flaw::None);
    desk.write(
        "shop.toml",
        desk.read("shop.toml").replace("[response]", "[response]\ntotal = '$.cnt'"),
    );
    desk.run(CHECK).expect(1, &["FAILED    the count fits the rows: no answer has one"]);
}
