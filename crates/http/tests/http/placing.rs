//! Bounds that go anywhere in a request, through a list or once for each of several values.

use skycrawl_core::Search;
use skycrawl_engine::Site;

use crate::requests::describe;
use crate::{GEMS, Parts, all, assert_says, priced};

const PRICE: &str = "field = '$.a'\nprefer = 'low'\nstep = '0.01'";
const CUTS: &str = "field = '$.a'\nvalues = ['Very Good', 'A/B?', 'Fair']";
const CLAUSES: &str = "at_least = { list = 'f', value = 'p:ge:{{ value }}' }\n\
                       at_most = { list = 'f', value = 'p:le:{{ value }}' }";
const TABLES: &str = "at_least = { list = 'f', value = { ge = '{{ value }}' } }\n\
                      at_most = { list = 'f', value = { le = '{{ value }}' } }";

/// The request's target, or its body if it has one.
fn sent(request: &str, slots: &str, search: &Search) -> String {
    let (request, attribute) = (&format!("{request}\nlists.f = []"), &format!("{PRICE}\n{slots}"));
    let described = describe(Parts { request, attribute, ..GEMS }, search);
    described.lines().last().unwrap().trim_start_matches("GET ").to_owned()
}

#[test]
fn a_list_goes_anywhere_and_an_empty_one_is_left_out() {
    let tables = r#"[{"ge":1},{"le":2.5}]"#;
    for (request, slots, filled, empty) in [
        (r#"path = "/s/{{ lists.f | join('/') }}""#, CLAUSES, "/s/p:ge:1/p:le:2.50", "/s/"),
        (
            "path = '/s{% for c in lists.f %};{{ c }}{% endfor %}'",
            CLAUSES,
            "/s;p:ge:1;p:le:2.50",
            "/s",
        ),
        ("path = '/s/{{ lists.f }}'", TABLES, &format!("/s/{tables}"), "/s/"),
        (
            "path = '/s'\nquery.q = \"and({{ lists.f | join(',') }})\"",
            CLAUSES,
            "/s?q=and(p:ge:1,p:le:2.50)",
            "/s",
        ),
        (
            "path = '/s'\nquery.q = \"where {{ lists.f | join(' and ') | default('true') }}\"",
            CLAUSES,
            "/s?q=where p:ge:1 and p:le:2.50",
            "/s?q=where true",
        ),
        ("path = '/s'\nquery.q = '{{ lists.f }}'", TABLES, &format!("/s?q={tables}"), "/s"),
        (
            "path = '/s'\nquery.q = { all = '{{ lists.f }}', n = '{{ page_size }}' }",
            TABLES,
            &format!(r#"/s?q={{"all":{tables},"n":3}}"#),
            r#"/s?q={"n":3}"#,
        ),
        (
            "path = '/s'\njson.filter.and = '{{ lists.f }}'",
            TABLES,
            &format!(r#"{{"filter":{{"and":{tables}}}}}"#),
            "{}",
        ),
        (
            "path = '/s'\njson.all = '{{ lists.f or [] }}'",
            TABLES,
            &format!(r#"{{"all":{tables}}}"#),
            r#"{"all":[]}"#,
        ),
    ] {
        assert_eq!(sent(request, slots, &priced("1", "2.50")), filled);
        assert_eq!(sent(request, slots, &all()), empty);
    }
}

#[test]
fn a_double_that_no_decimal_holds_is_sent_as_that_number() {
    let pointer = "at_most = { json = '/le' }\nat_least = { list = 'f', value = ['{{ value }}'] }";
    for bound in ["1e300", "-1.2345678901234567e-40", "5e-324", "1.3168888888888888"] {
        let (search, double) = (priced(bound, bound), bound.parse::<f64>().ok());
        let body = sent("path = '/'\njson.ge = '{{ lists.f }}'", pointer, &search);
        let body: serde_json::Value = serde_json::from_str(&body).unwrap();
        assert_eq!((body["le"].as_f64(), body["ge"][0][0].as_f64()), (double, double));

        let target = sent("path = '/'\nquery.q = '{{ lists.f | join(\" \") }}'", CLAUSES, &search);
        let digits = target.rsplit(':').next().unwrap();
        assert!(digits.parse().ok() == double && digits.len() < 25, "{target}");
    }
}

#[test]
fn a_double_is_a_number_in_any_json_template() {
    let attribute = "field = '$.a'\nprefer = 'low'\n\
                     at_most = { json = '/all/-', value = { le = '{{ value }}' } }";
    let parts = Parts { request: "path = '/'\njson = {}", attribute, ..GEMS };
    for bound in ["7", "0.1", "1.3168888888888888", "0.0000001"] {
        let described = describe(parts, &priced("", bound));
        assert!(described.ends_with(&format!(r#"{{"all":[{{"le":{bound}}}]}}"#)), "{described}");
    }
}

#[test]
fn each_repeats_a_slot() {
    for (request, slot, expected) in [
        ("", "query = 'cut'", "?cut=Very Good&cut=A/B?"),
        ("join.q = ' or '", "query = 'q', value = '{{ value | sql }}'", "?q='Very Good' or 'A/B?'"),
        ("json = {}", "json = '/cuts/-'", r#"{"cuts":["Very Good","A/B?"]}"#),
    ] {
        let attribute = &format!("{CUTS}\nbetween = {{ each = '{{{{ values }}}}', {slot} }}");
        let parts = Parts { request: &format!("path = '/'\n{request}"), attribute, ..GEMS };
        let described = describe(parts, &priced("A/B?", ""));
        assert!(described.ends_with(expected), "{described}");
    }
    let attribute = &format!("{PRICE}\nbetween = {{ query = 'p', each = '{{{{ [min, max] }}}}' }}");
    assert_eq!(
        describe(Parts { attribute, ..GEMS }, &priced("1", "2.50")),
        "GET /search?p=1&p=2.50"
    );
}

#[test]
fn grades_and_parameters_stay_one_part_of_a_path() {
    let request = "path = \"/{{ params.p | sql }}/{{ lists.f | join('/') }}\"\n\
                   lists.f = ['in/{{ params.p }}']";
    for slot in ["at_least = { list = 'f' }", "at_least = { list = 'f', value = '{{ value }}' }"] {
        let parts =
            Parts { top: "params.p = {}", request, attribute: &format!("{CUTS}\n{slot}"), ..GEMS };
        let site = parts.offline(&[("p", "a/b#")]).unwrap();
        assert_eq!(site.describe(&priced("A/B?", "")), "GET /'a%2Fb%23'/in/a%2Fb%23/A%2FB%3F");
    }
}

#[test]
fn a_parameter_in_or_beside_a_list_must_be_quoted() {
    for (request, expected) in [
        ("lists.f = ['t=PARAM']\nquery.q = \"({{ lists.f | join(',') }})\"", "(t='a),(b')"),
        ("lists.f = ['new']\nquery.q = \"t=PARAM,{{ lists.f | join(',') }}\"", "t='a),(b',new"),
        ("lists.f = []\nquery.r = '{{ lists.f }}'\njoin.q = ','\nquery.q = 'PARAM'", "'a),(b'"),
    ] {
        let site = |param| {
            let request = &format!("path = '/'\n{}", request.replace("PARAM", param));
            Parts { top: "params.p = {}", request, ..GEMS }.offline(&[("p", "a),(b")])
        };
        assert_says(site("{{ params.p }}").unwrap_err(), &["`| sql`"]);
        let described = site("{{ params.p | sql }}").unwrap().describe(&all());
        let described = percent_encoding::percent_decode_str(&described).decode_utf8().unwrap();
        assert_eq!(described, format!("GET /?q={expected}"));
    }
}

#[test]
fn the_advice_on_a_list_leads_to_a_request_that_sends_it() {
    let attribute = &format!("{PRICE}\n{CLAUSES}");
    let mut request = "path = '/'".to_owned();
    for line in ["lists.f = []", "query.filter = \"{{ lists.f | join(',') }}\""] {
        assert_says(Parts { request: &request, attribute, ..GEMS }.parse().unwrap_err(), &[line]);
        request += &format!("\n{line}");
    }
    let parts = Parts { request: &request, attribute, ..GEMS };
    assert_eq!(describe(parts, &priced("", "2")), "GET /?filter=p:le:2");
}

#[test]
fn an_instant_can_be_written_in_any_format() {
    let request = "path = '/'\nquery.t = \"{{ params.p | strftime('%s %H:%M%:z') }}\"";
    let site =
        Parts { top: "params.p = {}", request, ..GEMS }.offline(&[("p", "1970-01-02T00:01:00Z")]);
    assert_eq!(site.unwrap().describe(&all()), "GET /?t=86460%2000%3A01%2B00%3A00");
}
