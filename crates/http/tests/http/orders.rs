//! `[order] by` as a list, and requests with an order or labels.

use skycrawl_core::Request;
use skycrawl_engine::Site;
use skycrawl_http::{Connector, HttpSite, Options};
use skycrawl_input::Source;

use crate::{all, assert_says};

const CARS: &str = r#"name = "cars"
page_size = 3
order.by = ["price", "year"]
request.path = "/s"
request.query.sort = "{{ '-' if order.descending else '' }}{{ order.column }}"
response = { rows = "$", id = "$.id" }
label = [{ name = "model", field = "$.m", one_of = { query = "m", each = "{{ values }}" } }]
attribute = [
  { name = "price", field = "$.p", prefer = "low" },
  { name = "year", column = "built", field = "$.y", prefer = "high" },
]
"#;

fn site(text: &str) -> Result<HttpSite, String> {
    let bases = [("cars", Source::new("base.toml", CARS))];
    let connector = Connector::parse_with(&Source::new("cars.toml", text), &bases);
    connector
        .map_err(|it| it.to_string())?
        .offline(&Options::default())
        .map_err(|it| it.to_string())
}

#[test]
fn a_request_picks_its_order_and_its_labels() {
    let site = site(CARS).unwrap();
    assert_eq!(site.describe(&all()), "GET /s?sort=price");
    let mut request = site.schema().sorted(all(), 1);
    request.labels.insert("model".into(), vec!["a&b".into(), "c".into()]);
    assert_eq!(site.variant(&request).unwrap().describe(&all()), "GET /s?sort=-built&m=a%26b&m=c");
    let mut unknown = Request::from(all());
    unknown.order = Some("model".into());
    assert!(site.variant(&unknown).is_none());
}

#[test]
fn orders_that_the_request_does_not_send_are_refused_unless_they_are_inherited() {
    let fixed = CARS.replace("request.query.sort", "# ");
    assert_says(site(&fixed).unwrap_err(), &["cars.toml:3", "same for price as for year"]);
    assert_says(
        site(&CARS.replace("\"year\"]", "\"yaer\"]")).unwrap_err(),
        &["no attribute `yaer`"],
    );
    let extended = site("extends = 'cars'\nrequest.query.sort = 'price'").unwrap();
    assert_eq!(extended.schema().orders(), [0]);
}
