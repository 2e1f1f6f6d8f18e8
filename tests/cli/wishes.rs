//! `--cost`, and conditions on texts.

use std::collections::BTreeSet;

use skycrawl_core::{Attribute, Filter, Prefer, Row, Scale};
use skycrawl_sim::{Caption, Server, Table};

use crate::manual::read;
use crate::sites::serve;
use crate::user::User;

struct Home {
    price: f64,
    area: f64,
    bedrooms: f64,
    fees: f64,
    lat: f64,
    kind: &'static str,
}

fn homes() -> Vec<Home> {
    let mut rng = fastrand::Rng::with_seed(5);
    let home = |_| {
        let area = f64::from(rng.u32(500..3000));
        Home {
            price: 90.0 * area + f64::from(rng.u32(..150_000)),
            area,
            bedrooms: rng.u8(1..6).into(),
            fees: rng.u32(..9000).into(),
            lat: 52.0 + f64::from(rng.u8(..)) / 512.0,
            kind: rng.choice(["Flat", "House", "Barn, listed"]).unwrap(),
        }
    };
    (0..500).map(home).collect()
}

fn open_shop(user: &User) -> Server {
    let attributes = [("price", Prefer::Low), ("area", Prefer::High), ("bedrooms", Prefer::High)];
    let attributes = attributes.map(|(name, prefer)| {
        Attribute::new(name, Scale::number(1.into(), prefer).unwrap(), Filter::TwoEnded)
    });
    let homes = homes();
    let rows = homes.iter().enumerate().map(|(id, it)| Row {
        id: id.to_string(),
        levels: [it.price, -it.area, -it.bedrooms].map(|level| Some(level as i64)).into(),
    });
    let table = Table::new(attributes.into(), rows.collect())
        .with_detail("fees", |id| homes[id].fees.to_string())
        .with_detail("lat", |id| homes[id].lat.to_string())
        .with_detail("lon", |_| "0.1".into())
        .with_detail("kind", |id| homes[id].kind.into());
    serve(user, table.with_caption(Caption::Title, "A {kind} for sale").unwrap())
}

/// The best five of the homes that have a cost.
fn best(cost: impl Fn(&Home) -> Option<f64>) -> BTreeSet<String> {
    let homes = homes().into_iter().enumerate();
    let mut costs = Vec::from_iter(homes.filter_map(|(id, home)| Some((cost(&home)?, id))));
    costs.sort_by(|a, b| a.0.total_cmp(&b.0));
    costs[..5].iter().map(|(_, id)| id.to_string()).collect()
}

#[test]
fn each_wish_of_the_manual_gets_its_best_rows_for_less_than_a_download() {
    let meanings: [fn(&Home) -> f64; 6] = [
        |it| it.price / it.area,
        |it| it.price - 150.0 * it.area.min(2000.0),
        |it| it.price + 20_000.0 * (it.bedrooms - 3.0).abs(),
        |it| it.price + it.fees,
        |it| it.price + 900.0 * 6371.0 * (it.lat - 52.2).abs().to_radians(),
        |it| it.price + if it.kind == "Flat" { 15_000.0 } else { 0.0 },
    ];
    let page = read("docs/top.md".as_ref());
    let table = page.lines().skip_while(|line| !line.starts_with("| wish")).skip(2);
    let formulas = Vec::from_iter(table.map_while(|line| line.split('`').nth(1)));
    assert_eq!(formulas.len(), meanings.len());
    let user = User::new();
    let _server = open_shop(&user);
    for (number, (formula, meaning)) in formulas.into_iter().zip(meanings).enumerate() {
        let ran = user.run(&format!("crawl site.toml --out {number} --top 5 --cost '{formula}'"));
        assert!(!ran.exits(0).stderr.contains("WARN"), "{formula}");
        let (dir, wanted) = (number.to_string(), best(|home| Some(meaning(home))));
        assert_eq!(user.ids(&dir), wanted, "{formula}");
        let status = user.status(&dir);
        assert!(status["seen"].as_u64().unwrap() < 500, "{formula}");
        let adds = status["best"][0]["adds"].as_object().unwrap().values();
        let sum: f64 = adds.map(|it| it.as_f64().unwrap()).sum();
        assert!((sum - status["best"][0]["cost"].as_f64().unwrap()).abs() < 1e-6, "{status}");
        let ranked = user.run(&format!("rank {dir} --cost '{}'", formula.replace(' ', "")));
        assert!(ranked.exits(0).stdout.contains("The top 5 is guaranteed"), "{formula}");
    }
}

#[test]
fn a_change_of_conditions_or_of_order_is_exact_and_going_back_is_free() {
    let user = User::new();
    let server = open_shop(&user);
    let ratio = |keep: fn(&Home) -> bool| best(|it| keep(it).then_some(it.price / it.area));
    user.write("job.toml", "top = 5\ncost = 'price / area'\nwhere = ['kind=FLAT|house']");
    let steps = [
        ("crawl site.toml --out out --config job.toml", ratio(|it| it.kind.len() < 6)),
        (
            "'SKYCRAWL_WHERE=title~barn\\, l,bedrooms!=2' resume out",
            ratio(|it| it.kind.len() > 6 && it.bedrooms != 2.0),
        ),
        ("resume out --where 'row.fees<900'", ratio(|it| it.fees < 900.0)),
        ("resume out --where off --worth price=1", best(|it| Some(it.price))),
        ("resume out --cost -area+price/9999", best(|it| Some(it.price / 9999.0 - it.area))),
    ];
    for (line, wanted) in &steps {
        user.run(line).exits(0);
        assert_eq!(user.ids("out"), *wanted, "{line}");
        assert!(server.requests()[0].target.contains("kind_in=flat"));
    }
    let paid = server.requests().len();
    user.run("resume out --config job.toml").exits(0);
    assert_eq!(user.ids("out"), steps[0].1);
    assert!(server.requests().len() <= paid + 3, "only predictions may be sent");
    let flats = user.run("export out --format jsonl --where 'kind!=house'").exits(0).stdout;
    let wanted =
        steps[0].1.iter().filter(|id| homes()[id.parse::<usize>().unwrap()].kind == "Flat");
    assert_eq!(flats.lines().count(), wanted.count());
}

#[test]
fn a_mistake_is_named_before_many_queries_are_spent() {
    let user = User::new();
    let server = open_shop(&user);
    let crawl = |dir: &str, flags: &str| user.run(&format!("crawl site.toml --out {dir} {flags}"));
    crawl("a", "--top 5 --cost 'price / aera'").exits(2).says("`area`?\n").says("        ^^^^");
    crawl("a", "--top 5 --cost 'price /'").exits(2).says("a value is missing");
    crawl("a", "--top 5 --cost price --worth price=1").exits(2).says("keep one");
    crawl("a", "--top 5 --cost row.fees").exits(2).says("add + 0*`price`");
    crawl("a", "--cost price").exits(2).says("add --top 10");
    assert!(server.requests().is_empty() && !user.path("a").exists());

    crawl("a", "--top 5 --cost 'price + row.feez'").exits(1).says("`row.fees`?");
    assert!(server.requests().len() <= 4);
    user.run("resume a --cost 'price + row.fees'").exits(0).says("how low `row.fees` can be");
    user.run("rank a --where 'row.feez<5'").exits(2).says("`row.fees`?");
    crawl("b", "--top 5 --cost price --where 'row.garden!=no'").exits(0).says("unless it is rare");
    let squared = "--top 5 --cost 'price / area^2'";
    crawl("c", &format!("{squared} --max-queries 1")).exits(75).says("add --where 'area>=0'");
    assert!(!user.run("resume c --where 'area>=0'").exits(0).stderr.contains("WARN"));
    assert!(user.status("c")["seen"].as_u64().unwrap() < 500);
}

#[test]
fn rank_guarantees_by_a_formula_only_what_is_so_and_its_advice_proves_the_rest() {
    let user = User::new();
    let _server = open_shop(&user);
    user.run("crawl site.toml --out out --band 5").exits(0);
    let rank = |flags: &str| user.run(&format!("rank out --top 5 {flags}")).exits(0).stdout;
    assert!(rank("--cost 'price / area^1.5'").contains("The top 5 is guaranteed"));
    assert!(rank("--cost price --where kind=flat").contains("The top 5 is not guaranteed"));
    let flags = "--cost 'price + 90000*abs(bedrooms - 1)' --where 'kind!=flat'";
    let said = rank(flags);
    user.run(said.split_once("  skycrawl ").unwrap().1.trim()).exits(0);
    assert!(rank(flags).contains("The top 5 is guaranteed"));
    let cost = |it: &Home| (it.kind != "Flat").then_some(it.price + 90_000.0 * it.bedrooms);
    assert_eq!(user.ids("out"), best(cost));
    assert!(rank("--where off").contains("the crawl kept to kind!=flat"));
}

#[test]
fn a_slip_with_a_label_or_a_condition_is_pointed_out() {
    let user = User::new();
    let server = open_shop(&user);
    let crawl =
        |dir: &str, flags: &str| user.run(&format!("crawl site.toml --out {dir} --top 5 {flags}"));
    crawl("a", "--cost price --where kind=flat --where kind=house")
        .exits(2)
        .says("kind=flat|house");
    crawl("a", "--worth price=1,kind=500").exits(2).says("(kind = \"TEXT\")");
    assert!(server.requests().is_empty());

    let summary = crawl("a", "--cost price --where 'kind=flat or house'").exits(0).stdout;
    assert!(summary.contains("Alternatives take |") && !summary.contains("case"), "{summary}");
    let advice = user.status("a")["advice"][0].as_str().unwrap().to_owned();
    assert!(advice.contains("= wants the whole of it and ~ a part") && summary.contains(&advice));
    let ran = crawl("b", "--cost price --where 'kind=flat|hose' --where 'kind=FLAT|house'");
    ran.exits(0).says("`kind=hose`");
    let ran = crawl("c", "--worth area=1 --where 'kind=flat|house' --where 'bedrooms<=4'").exits(0);
    assert!(!ran.stderr.contains("no row") && ran.stdout.contains(" price "), "{}", ran.stdout);
    let said = user
        .run("resume c --where 'bedrooms<=3' --max-queries 0")
        .exits(75)
        .says("--where 'kind=flat|house'");
    assert!(!said.stderr.contains("bedrooms<=4"));
}

#[test]
fn a_crawl_that_drops_a_label_learns_again_what_a_page_holds() {
    let user = User::new();
    let _server = open_shop(&user);
    let conditions = "--where 'kind=flat|house' --where 'bedrooms<=4'";
    user.run(&format!("crawl site.toml --out out --top 5 --worth area=1 {conditions}")).exits(0);
    user.run("resume out --where 'bedrooms<=3'").exits(0);
    assert_eq!(user.ids("out"), best(|it| (it.bedrooms <= 3.0).then_some(-it.area)));
}

#[test]
fn the_advice_of_rank_keeps_the_conditions_that_it_was_not_asked_to_drop() {
    let user = User::new();
    let _server = open_shop(&user);
    let conditions = "--where 'price<=250000' --where 'bedrooms>=2'";
    user.run(&format!("crawl site.toml --out out --top 5 --worth price=1 {conditions}")).exits(0);
    let rank = "rank out --top 5 --worth price=1,area=200 --where 'bedrooms>=3'";
    let said = user.run(rank).exits(0).stdout;
    let resume = said.lines().find_map(|line| line.strip_prefix("  skycrawl ")).unwrap();
    user.run(resume).exits(0);
    let is_in = |it: &Home| it.price <= 250_000.0 && it.bedrooms >= 3.0;
    assert_eq!(user.ids("out"), best(|it| is_in(it).then_some(it.price - 200.0 * it.area)));
    let said = user.run(&format!("{rank} {}", said.lines().last().unwrap())).exits(0).stdout;
    assert!(said.contains("The top 5 is guaranteed"), "{said}");
}
