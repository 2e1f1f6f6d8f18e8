//! `connector check --live`, against a site that keeps or breaks each claim.

use crate::Desk;
use crate::shop::{self, Flaw};

const CHECK: &str = "connector check shop.toml --live";

#[test]
fn a_true_connector_passes_every_claim_in_a_few_queries() {
    let desk = Desk::new();
    let shop = shop::open(&desk, Flaw::None);
    let run = desk.run(CHECK).expect(0, &["Claims that failed: 0"]);
    let held = run.stdout.lines().filter(|line| line.starts_with("ok"));
    assert_eq!(held.count(), 14, "{}", run.stdout);
    assert!(shop.requests() <= 12, "{} requests", shop.requests());
}

#[test]
fn each_false_claim_is_named_with_what_to_change() {
    for (flaw, claim, fix) in [
        (Flaw::IgnoresSize, "size (shop.toml:25) `at_least`", "Check the parameter's name"),
        (Flaw::ExclusiveSize, "size (shop.toml:25) `at_least`", "exclusive"),
        (
            Flaw::RenamesSize,
            "size (shop.toml:25) is read",
            "check `field`. A row has the keys id, price, area",
        ),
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

/// A check fails one claim, with some advice. With `from` replaced by `to`, the connector passes.
#[track_caller]
fn advice_leads_out(flaw: Flaw, start: (&str, &str), said: [&str; 2], (from, to): (&str, &str)) {
    let desk = Desk::new();
    let _shop = shop::open(&desk, flaw);
    desk.write("shop.toml", desk.read("shop.toml").replacen(start.0, start.1, 1));
    let [claim, advice] = said;
    let run = desk.run(CHECK).expect(1, &[advice]);
    let failed = Vec::from_iter(run.stdout.lines().filter(|line| line.starts_with("FAILED")));
    assert!(failed.iter().all(|line| line.contains(claim)), "{}", run.stdout);
    desk.write("shop.toml", desk.read("shop.toml").replacen(from, to, 1));
    desk.run(CHECK).expect(0, &["Claims that failed: 0"]);
}

const AS_IT_IS: (&str, &str) = ("", "");
const COUNTED: (&str, &str) = ("[response]", "[response]\ntotal = '$.count'");

#[test]
fn a_filter_on_another_value_gets_a_slack_that_works() {
    for flaw in [Flaw::RoundsPrices, Flaw::AddsTax] {
        let desk = Desk::new();
        let _shop = shop::open(&desk, flaw);
        let said = desk.run(CHECK).stdout;
        let slack = said.split('`').find(|it| it.starts_with("slack = ")).unwrap();
        let declared = format!("{slack}\nat_most");
        advice_leads_out(flaw, AS_IT_IS, ["price (shop.toml:17)", slack], ("at_most", &declared));
    }
}

#[test]
fn a_short_page_with_more_behind_it_is_named() {
    advice_leads_out(
        Flaw::DropsRowsLate,
        AS_IT_IS,
        ["a short answer is whole", "as `total`"],
        COUNTED,
    );
}

#[test]
fn a_count_that_is_the_pages_length_or_a_cap_is_named() {
    let (claim, uncounted) = ("the count fits the rows", (COUNTED.1, COUNTED.0));
    advice_leads_out(Flaw::CountsThePage, COUNTED, [claim, "length of the page"], uncounted);
    let template = r#""{{ answer.count | below(12) }}""#;
    advice_leads_out(Flaw::CountsToTwelve, COUNTED, [claim, template], ("'$.count'", template));
}

#[test]
fn an_answer_that_lacks_an_attribute_is_named() {
    let rule = "[[rule]]\nfield = '$.results[0].area'\nmeans = 'retry'\n[[attribute]]";
    let said = ["every answer has every attribute", "no size (shop.toml:25) in any row"];
    advice_leads_out(Flaw::ForgetsSizes, AS_IT_IS, said, ("[[attribute]]", rule));
}

#[test]
fn pages_that_shift_get_a_tie_break() {
    let tie_break = ("query = {", "query = { then = 'id',");
    advice_leads_out(Flaw::ShufflesTies, AS_IT_IS, ["pages do not shift", "tie-break"], tie_break);
}

#[test]
fn paging_that_ends_early_gets_its_cap() {
    let capped = ("paging.offset", "paging.max_rows = 130\npaging.offset");
    for start in [COUNTED, AS_IT_IS] {
        advice_leads_out(Flaw::EndsPaging, start, ["paging reaches", "max_rows = 130"], capped);
    }
}

#[test]
fn faults_that_no_single_answer_shows_are_found_by_the_predictions() {
    let unordered = ("order.by = \"price\"", "");
    advice_leads_out(Flaw::SortsThePage, AS_IT_IS, ["the order is by price", "`by`"], unordered);
    let bounded = ("prefer = \"high\"", "prefer = 'high'\nmin = 0\nalways_bounded = true");
    advice_leads_out(Flaw::HasADefault, AS_IT_IS, ["agree", "`always_bounded`"], bounded);
}

#[test]
fn each_order_is_a_claim_of_its_own() {
    let desk = Desk::new();
    let _shop = shop::open(&desk, Flaw::None);
    let listed = desk.read("shop.toml").replace("by = \"price\"", "by = ['price', 'size']");
    let with = |sort: &str| listed.replace("query = {", &format!("query = {{ sort = '{sort}',"));
    desk.write("shop.toml", with("{{ order.column }}"));
    desk.run(CHECK).expect(0, &["ok        the order is by size"]);
    let ignored = with("by_{{ order.column }}");
    desk.write("shop.toml", &ignored);
    desk.run(CHECK).expect(0, &["unused    the order is by size is false"]);
    desk.write("shop.toml", ignored.replace("at_least = \"size_min\"", ""));
    desk.run(CHECK)
        .expect(1, &["ok        the order is by price", "FAILED    the order is by size"]);
}

#[test]
fn what_fails_offline_fails_live_and_sends_nothing() {
    let desk = Desk::new();
    let shop = shop::open(&desk, Flaw::None);
    let picky =
        r#"{ query = "size_min", value = "{{ value if value < 99 else fail('too large') }}" }"#;
    desk.write("shop.toml", desk.read("shop.toml").replace("\"size_min\"", picky));
    for command in ["connector check shop.toml", CHECK] {
        desk.run(command).expect(2, &["too large"]);
    }
    assert_eq!(shop.requests(), 0);
}
