//! `skycrawl report`, in a browser.

use serde_json::{Value, json};
use skycrawl_core::Scale;
use skycrawl_sim::Table;

use crate::chromium::Page;
use crate::{User, crawl_halves, crawl_with_links, ids, output, rows, table};

fn text(page: &mut Page, id: &str) -> String {
    page.eval(&format!("document.getElementById({id:?}).textContent")).as_str().unwrap().to_owned()
}

/// The ids in the page's table, with every row shown.
fn order(page: &mut Page) -> Value {
    page.eval("for (const more = document.getElementById('more'); !more.hidden; ) more.click()");
    page.eval("Array.from(document.querySelectorAll('#table .id'), (id) => id.textContent)")
}

/// The page threw nothing, broke no rule of its policy, and loaded nothing but itself.
fn assert_quiet(page: &Page) {
    assert_eq!(page.events("Runtime.exceptionThrown"), [] as [&Value; 0]);
    assert_eq!(page.events("Log.entryAdded"), [] as [&Value; 0]);
    assert_eq!(page.events("Network.requestWillBeSent").len(), 1);
}

#[test]
#[ignore = "needs chromium on PATH; .ci/report installs it and runs this"]
fn sliders_and_filters_give_the_order_of_rank() {
    let user = &User::new();
    crawl_halves(user, &table(300), 2);
    output(user, "report even odd");
    let page = &mut Page::open(&user.path("even/report.html"));

    let mut orders = Vec::new();
    let mut check = |page: &mut Page, flags: &str, guarantee: &str| {
        assert_eq!(text(page, "command").replace('\'', ""), format!("skycrawl rank DIR {flags}"));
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

    let ranked = rows(user, "rank gems --weights price=1,carat=1,cut=1");
    assert_eq!(order(page), json!(ids(&ranked)));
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
