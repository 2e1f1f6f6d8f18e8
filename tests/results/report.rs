//! `skycrawl report`, in a browser.

use serde_json::{Value, json};
use skycrawl_core::Scale;
use skycrawl_sim::Table;

use crate::chromium::Page;
use crate::{User, cars, crawl_halves, crawl_with_links, ids, open_store, output, rows, table};

fn text(page: &mut Page, id: &str) -> String {
    page.eval(&format!("document.getElementById({id:?}).textContent")).as_str().unwrap().to_owned()
}

/// The ids in the page's table, with every row shown.
fn order(page: &mut Page) -> Value {
    page.eval("for (const more = document.getElementById('more'); !more.hidden; ) more.click()");
    page.eval("Array.from(document.querySelectorAll('#table .id'), (id) => id.textContent)")
}

/// The rows of the command that the page says gives its ranking.
fn ranked_as_shown(user: &User, page: &mut Page) -> Vec<Value> {
    rows(user, text(page, "command").strip_prefix("skycrawl ").unwrap())
}

/// Runs the commands in an element as they stand, and gives the page that is then written.
fn follow(user: &User, page: &mut Page, id: &str, dirs: &str) {
    let script =
        format!("Array.from(document.querySelectorAll('#{id} code'), (it) => it.textContent)");
    let commands = page.eval(&script);
    assert_ne!(commands, json!([]));
    for command in commands.as_array().unwrap() {
        output(user, command.as_str().unwrap().strip_prefix("skycrawl ").unwrap());
    }
    output(user, &format!("report {dirs}"));
    page.reload();
}

fn report_of_cars(user: &User) -> Page {
    let _store = open_store(user, cars(60));
    output(user, "crawl store.toml --out cars");
    output(user, "report cars");
    Page::open(&user.path("cars/report.html"))
}

/// The page threw nothing, broke no rule of its policy, and loaded nothing but itself.
fn assert_quiet(page: &Page) {
    assert_eq!(page.events("Runtime.exceptionThrown"), [] as [&Value; 0]);
    assert_eq!(page.events("Log.entryAdded"), [] as [&Value; 0]);
    assert_eq!(requests(page).len(), 1, "{:?}", requests(page));
}

/// The addresses that were asked for, apart from the browser's own icons in date fields.
fn requests(page: &Page) -> Vec<&str> {
    let events = page.events("Network.requestWillBeSent").into_iter();
    let addresses = events.filter_map(|event| event["request"]["url"].as_str());
    addresses.filter(|address| !address.starts_with("data:")).collect()
}

#[test]
#[ignore = "needs chromium on PATH; .ci/report installs it and runs this"]
fn sliders_and_filters_give_the_order_of_rank() {
    let user = &User::new();
    crawl_halves(user, &table(300), 2);
    output(user, "report even odd");
    let page = &mut Page::open(&user.path("even/report.html"));

    page.click("#by-weights");
    page.click("#filters");
    let mut orders = Vec::new();
    let mut check = |page: &mut Page, flags: &str, guarantee: &str| {
        assert!(text(page, "command").replace('\'', "").ends_with(&format!("/odd {flags}")));
        let shown = order(page);
        assert_eq!(shown, json!(ids(&rows(user, &format!("rank even odd {flags}")))), "{flags}");
        assert!(text(page, "guarantee").starts_with(guarantee), "{flags}");
        assert!(!orders.contains(&shown), "{flags} changed nothing");
        orders.push(shown);
    };
    let (top_two, none) = ("The top 2 is guaranteed", "No place is guaranteed");
    check(page, "--weights price=5,carat=5,cut=5", top_two);
    page.press("weight:carat", "End");
    check(page, "--weights price=5,carat=10,cut=5", top_two);
    page.press("weight:price", "Home");
    check(page, "--weights carat=10,cut=5", top_two);
    page.type_text("at most:price", "20");
    check(page, "--weights carat=10,cut=5 --where price<=20", top_two);
    page.type_text("at most:carat", "0.3");
    check(page, "--weights carat=10,cut=5 --where price<=20 --where carat<=0.3", none);
    assert_quiet(page);
}

#[test]
#[ignore = "needs chromium on PATH; .ci/report installs it and runs this"]
fn hostile_text_runs_nothing() {
    let attack = "</script><script>ran=1</script><img src=x onerror='ran=1'><!--";
    let (mut attributes, mut stock) = (table(0).attributes().to_vec(), table(20).rows().to_vec());
    attributes[2].scale = Scale::grades((0..5).map(|n| format!("{attack}{n}"))).unwrap();
    stock.iter_mut().for_each(|row| row.id.insert_str(0, attack));
    let user = &User::new();
    let link = |_| "javascript:ran=1".to_owned();
    crawl_with_links(user, Table::new(attributes, stock), "gems", link).exits(0);
    output(user, "report gems");
    let page = &mut Page::open(&user.path("gems/report.html"));

    assert_eq!(order(page), json!(ids(&ranked_as_shown(user, page))));
    page.click("[name=open]");
    page.click("[name=shortlist]");
    page.hover(".pin:last-child");
    let tip = page.eval("document.querySelector('.tip').textContent");
    assert!(tip.as_str().unwrap().starts_with(attack), "{tip}");
    assert_eq!(page.eval("document.querySelectorAll('img, #table a').length"), 0);
    assert_quiet(page);

    // Were text ever parsed as HTML, the policy would still stop its script.
    page.eval(
        "document.body.append(Object.assign(document.createElement('script'), { text: 'ran=1' }))",
    );
    assert_eq!(page.eval("typeof ran"), "undefined");
}

#[test]
#[ignore = "needs chromium on PATH; .ci/report installs it and runs this"]
fn a_worth_and_a_dismissal_outlive_a_reload_in_the_order_of_rank() {
    let user = &User::new();
    let page = &mut report_of_cars(user);
    let guessed = order(page);
    assert_eq!(guessed, json!(ids(&ranked_as_shown(user, page))));
    assert!(text(page, "guarantee").starts_with("First place is guaranteed"));

    // These make many costs equal, which doubles would tell apart.
    let worths = "price=0.1,mileage=0.005,year=25,economy=0,listed=75,\
                  inspection_valid_until=25,opens=0,condition=50";
    for (name, worth) in worths.split(',').filter_map(|pair| pair.split_once('=')) {
        page.type_text(&format!("worth:{name}"), worth);
    }
    page.click("#filters");
    page.type_text("at most:price", "7500");
    let ranked = rows(user, &format!("rank cars --worth {worths} --where 'price<=7500'"));
    assert_eq!(order(page), json!(ids(&ranked)));
    assert_ne!(order(page), guessed);

    page.click(".row:nth-child(3) [name=shortlist]");
    page.click(".row:nth-child(1) [name=dismiss]");
    assert_quiet(page);
    page.reload();
    assert_eq!(order(page), json!(ids(&ranked[1..])));
    assert!(text(page, "guarantee").starts_with("No place is guaranteed"));
    assert_eq!(page.eval("document.querySelector('#compared .id').textContent"), ranked[2]["id"]);

    page.click("#dismissed summary");
    page.click("#dismissed button");
    page.click("#reset");
    assert_eq!(order(page), guessed);
}

#[test]
#[ignore = "needs chromium on PATH; .ci/report installs it and runs this"]
fn the_page_guarantees_the_places_that_rank_does() {
    let user = &User::new();
    let _store = open_store(user, table(300));
    output(user, "crawl store.toml --out band --band 3");
    output(user, "crawl store.toml --out top --top 4 --worth price=1,carat=35,cut=1");
    user.run("crawl store.toml --out paused --max-queries 6").exits(75);
    output(user, "crawl store.toml --out empty --where 'price<0'");
    let mut counts = Vec::new();
    for dir in ["band", "top", "paused", "empty"] {
        output(user, &format!("report {dir}"));
        let page = &mut Page::open(&user.path(&format!("{dir}/report.html")));
        for worth in [None, Some("20")] {
            worth.inspect(|worth| page.type_text("worth:carat", worth));
            let ranked = ranked_as_shown(user, page);
            assert_eq!(order(page), json!(ids(&ranked)), "{dir}");
            let count = ranked.iter().filter(|row| row["guaranteed"] == true).count();
            let start = match count {
                0 if ranked.is_empty() => "There is no row to rank".to_owned(),
                0 => "No place is guaranteed".to_owned(),
                1 => "First place is guaranteed".to_owned(),
                _ => format!("The top {count} is guaranteed"),
            };
            let said = text(page, "guarantee");
            assert_eq!(text(page, "statements").contains("no fair sample"), dir == "paused");
            assert!(said.starts_with(&start), "{dir}: {said}");
            counts.push(count.min(4));
        }
        assert_quiet(page);
    }
    assert_eq!(counts[..4], [3, 3, 4, 0]);
}

#[test]
#[ignore = "needs chromium on PATH; .ci/report installs it and runs this"]
fn eight_attributes_fit_a_phone_and_pictures_wait_to_be_asked_for() {
    let user = &User::new();
    let page = &mut report_of_cars(user);
    let first = page.eval("document.querySelector('.row').textContent");
    let first = first.as_str().unwrap();
    for part in ["=Ford <b>Fiesta</b> of 201", " GBP", ",000 mi", "year201"] {
        assert!(first.contains(part), "{first}");
    }
    for row in 1..=3 {
        page.click(&format!(".row:nth-child({row}) [name=shortlist]"));
    }
    page.click("[name=open]");
    page.click("#filters");
    assert_quiet(page);
    page.click("#pictures");
    // The browser resolves no name, so the request goes nowhere.
    page.wait_for("document.querySelector('img').complete");
    assert!(requests(page)[1].starts_with("http://pictures.example/"));

    let cut_off = "Array.from(document.querySelectorAll('body *:not(.plot *, option)'))
        .filter((it) => it.getBoundingClientRect().right > innerWidth
            || (it.clientWidth > 0 && it.scrollWidth > it.clientWidth + 1))
        .map((it) => it.outerHTML.slice(0, 80))";
    for width in [390, 900, 1280] {
        page.set_width(width);
        assert_eq!(page.eval(cut_off), json!([]), "{width}");
    }
}

#[test]
#[ignore = "needs chromium on PATH; .ci/report installs it and runs this"]
fn each_printed_command_runs_as_it_stands_and_proves_what_it_says() {
    let user = &User::new();
    let _store = open_store(user, table(300));
    let goal = "--top 4 --worth price=1,carat=35 --where 'price<30' --where 'cut>=C'";
    user.run(&format!("crawl store.toml --out 'my gems' {goal} --max-queries 1")).exits(75);
    output(user, "report 'my gems'");
    let page = &mut Page::open(&user.path("my gems/report.html"));
    assert!(text(page, "gain").contains("unseen row"));
    assert!(text(page, "advice").ends_with("my gems'"), "a plain resume goes on");

    let proves = |page: &mut Page| {
        assert!(!text(page, "guarantee").starts_with("The top"));
        follow(user, page, "advice", "'my gems'");
        assert!(text(page, "guarantee").starts_with("The top"), "{}", text(page, "guarantee"));
        assert_eq!(text(page, "advice"), "");
        let ranked = ranked_as_shown(user, page);
        assert_eq!(order(page), json!(ids(&ranked)));
        assert!(ranked.len() >= 4 && ranked.iter().all(|row| row["guaranteed"] == true));
    };
    proves(page);
    page.type_text("at most:price", "35");
    assert!(text(page, "guarantee").contains("the crawl kept to price<30"));
    proves(page);
    page.type_text("at most:price", "12");
    assert!(text(page, "guarantee").starts_with("The filters leave none"));
    proves(page);

    let best = order(page)[0].clone();
    page.click("[name=dismiss]");
    follow(user, page, "exclude", "'my gems'");
    assert!(!user.ids("my gems").contains(best.as_str().unwrap()));
}

#[test]
#[ignore = "needs chromium on PATH; .ci/report installs it and runs this"]
fn choices_can_be_undone_and_outlive_a_new_report() {
    let user = &User::new();
    let page = &mut report_of_cars(user);
    let shown = "Array.from(document.querySelectorAll('#table .id'), (id) => id.textContent)";
    let before = page.eval(shown);
    for row in 1..=3 {
        page.click(&format!(".row:nth-child({row}) [name=shortlist]"));
    }
    assert_eq!(text(page, "to-shortlist"), "Your shortlist (3)");
    page.click_times("[name=dismiss]", 2);
    assert_eq!(page.eval(shown)[0], before[1], "a double click dismisses one row");
    let cards = text(page, "compared");
    assert_eq!([cards.matches("dismissed").count(), cards.matches("best deal").count()], [1, 1]);
    page.eval("history.back()");
    page.wait_for("document.getElementById('dismissed').hidden");
    assert_eq!(page.eval(shown), before);

    // A second crawl has the same rows, and the address has no choices.
    let _store = open_store(user, cars(60));
    output(user, "crawl store.toml --out more");
    output(user, "report cars more");
    page.eval("history.replaceState(null, '', location.pathname)");
    page.reload();
    assert_eq!(text(page, "to-shortlist"), "Your shortlist (3)");
    assert_eq!(page.eval("/cars.*more/.test(document.querySelector('.name').textContent)"), true);

    let focused = "document.activeElement.closest('li').querySelector('.id').textContent";
    page.click("#compared li:last-child button");
    assert_eq!(page.eval(focused), before[1]);
    page.click("#more");
    assert_eq!(page.eval(focused), page.eval(shown)[5]);
    page.click(".pin:last-child");
    assert_eq!(page.eval("document.querySelector('#picked .details') !== null"), true);
}

#[test]
#[ignore = "needs chromium on PATH; .ci/report installs it and runs this"]
fn a_budget_gets_rows_that_spend_most_of_it_and_nothing_covers_the_proof() {
    let user = &User::new();
    output(user, "demo --out gems");
    output(user, "report gems");
    let page = &mut Page::open(&user.path("gems/report.html"));
    for budget in [1000.0, 3000.0, 10_000.0] {
        page.type_text("at most:price", &budget.to_string());
        let best = ranked_as_shown(user, page).into_iter().take(5);
        let price = best.map(|row| row["values"]["price"].as_f64().unwrap()).sum::<f64>() / 5.0;
        assert!((0.6 * budget..=budget).contains(&price), "{price} of {budget}");
        assert!(text(page, "why").contains("the first row beats the second by"));
    }
    for row in 1..=3 {
        page.click(&format!(".row:nth-child({row}) [name=shortlist]"));
    }
    let edge = |selector: &str, edge: &str| {
        format!("document.querySelector('{selector}').getBoundingClientRect().{edge}")
    };
    page.set_width(1280);
    page.eval("scrollTo(0, document.body.scrollHeight)");
    assert_eq!(
        page.eval(&format!("{} <= {}", edge("aside", "bottom"), edge("#proof", "top"))),
        true
    );
    page.set_width(390);
    let [first, last] =
        ["first", "last"].map(|it| edge(&format!("#compared li:{it}-child"), "top"));
    assert_eq!(page.eval(&first), page.eval(&last));
}

#[test]
#[ignore = "needs chromium on PATH; .ci/report installs it and runs this"]
fn a_formulas_folder_is_listed_by_its_costs_and_filtered_by_its_texts() {
    let user = &User::new();
    let _store = open_store(
        user,
        cars(200).with_detail("model", |row| ["KA", "Kuga", "Focus"][row % 3].into()),
    );
    let cost = "price + mileage/7 + 900*abs(year - 2016) + 300*(model = \"ka\")";
    output(
        user,
        &format!("crawl store.toml --out cars --top 6 --cost '{cost}' --where 'model!=focus'"),
    );
    output(user, "report cars");
    let page = &mut Page::open(&user.path("cars/report.html"));
    assert_eq!(order(page), json!(ids(&rows(user, "rank cars"))));
    assert!(text(page, "guarantee").starts_with("The top"));
    page.click("#filters");
    page.type_text("text:model", "ka");
    assert_quiet(page);
    follow(user, page, "advice", "cars");
    let ranked = ranked_as_shown(user, page);
    assert_eq!(order(page), json!(ids(&ranked)));
    assert!(ranked.len() >= 6);
    assert!(ranked.iter().all(|row| row["row"]["model"] == "KA" && row["guaranteed"] == true));
}
