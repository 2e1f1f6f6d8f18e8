//! `[[label]]`: what is read, and which conditions may be sent to the site.

use skycrawl_engine::Site;
use skycrawl_http::{Connector, HttpSite, Options, Scaffold};
use skycrawl_input::Source;

use crate::{GEMS, Parts, assert_says};

const COMMAS: &str = r#"one_of = { query = "m", value = "{{ values | join(',') }}" }"#;

fn site(keys: &str) -> Result<HttpSite, String> {
    let top =
        format!("params.m.optional = true\n[[label]]\nname = 'model'\nfield = '$.model'\n{keys}");
    Parts { top: &top, ..GEMS }.offline(&[])
}

#[test]
fn a_label_is_read_as_text_and_a_blank_one_is_absent() {
    let site = site("").unwrap();
    let body = r#"{"results": [{"id": 1, "model": " Ka "}, {"id": 2, "model": 500},
        {"id": 3, "model": null}, {"id": 4, "model": ""}]}"#;
    let captions = site.read_with_extras(body).unwrap().1.captions;
    let models = Vec::from_iter(captions.iter().map(|it| it.labels.get("model").map(|it| &**it)));
    assert_eq!(models, [Some("Ka"), Some("500"), None, None]);
    assert_eq!(site.schema().labels(), ["model"]);
    let two = site.read(r#"{"results": [{"id": 1, "model": ["Ka", "Kuga"]}]}"#);
    assert_says(two.unwrap_err(), &["the model of row \"1\"", "finds both"]);
}

#[test]
fn only_what_is_sure_to_find_every_match_is_sent() {
    let any_case = format!("{COMMAS}\nignore_case = true");
    let listed = format!("{COMMAS}\nvalues = [' Focus', 'FOCUS', 'Kuga']");
    let with = |slot: &str| format!("{slot}\nignore_case = true");
    for (keys, wanted, sent) in [
        (COMMAS.to_owned(), "Focus", None),
        (with(""), "Focus", None),
        (any_case.clone(), "Kuga| Focus|KUGA", Some("focus|kuga")),
        (any_case.clone(), "Grand C-MAX", Some("grand c-max")),
        (any_case.clone(), "Ka,Kuga", None),
        (any_case, " ", None),
        (listed.clone(), "focus", Some(" Focus|FOCUS")),
        (listed, "Kuga|Puma", None),
        (with("equals = 'm'"), "Ka,Kuga", Some("ka,kuga")),
        (with("equals = 'm'"), "Ka|Kuga", None),
        (with("one_of = { query = 'm', each = '{{ values }}' }"), "a,b|c", Some("a,b|c")),
        (with(&COMMAS.replace("','", "' '")), "Grand C-MAX", None),
        (with(&COMMAS.replace("','", "' OR '")), "this or that", None),
        (with(&COMMAS.replace(") }}", ") if params.m }}")), "Ka", None),
        (with("equals = { query = 'm', value = '{{ value | phrase }}' }"), "a\"b", None),
    ] {
        let wanted = Vec::from_iter(wanted.split('|').map(String::from));
        let filter = site(&keys).unwrap().label_filter("model", &wanted);
        assert_eq!(filter.map(|it| it.join("|")).as_deref(), sent, "{keys} {wanted:?}");
    }
}

#[test]
fn a_mistake_in_a_label_names_its_line_and_the_fix() {
    for (keys, fix) in [
        ("one_of = 'm'", "say how to write several"),
        ("equals = 'm'\nfilter = false", "remove either"),
        ("equals = { query = 'm', value = '{{ values }}' }", "`values` is not known here"),
        ("[[label]]\nname = 'model'\nfield = '$.m'", "two labels are named"),
        ("[[label]]\nname = 'a~b'\nfield = '$.m'", "could not spell"),
        ("[[label]]\nname = 'make'", "`field` is missing"),
    ] {
        assert_says(site(keys).unwrap_err(), &["gems.toml:", fix]);
    }
}

#[test]
fn a_draft_has_a_label_for_each_short_text_that_rows_share() {
    let row = |id: u32, model: &str, gears: &str| {
        serde_json::json!({ "id": format!("c{id}"), "price": id, "model": model, "gears": gears,
            "about": format!("One owner, {id}"), "tags": [gears], "url": "/car" })
    };
    let rows = [row(1, "Ka", "manual"), row(2, "Kuga", "auto"), row(3, "Puma", "manual")];
    let sample = Source::new("cars.json", serde_json::json!({ "cars": rows }).to_string());
    let draft = Scaffold::new("cars", None, Some(&sample)).unwrap().text;
    let connector = Connector::parse(&Source::new("cars.toml", draft)).unwrap();
    assert_eq!(
        connector.offline(&Options::default()).unwrap().schema().labels(),
        ["model", "gears"]
    );
}
