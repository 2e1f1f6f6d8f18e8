//! What a file declares, and what its errors say.

use skycrawl_core::{Filter, Paging};
use skycrawl_engine::Site;
use skycrawl_http::Connector;
use skycrawl_input::Source;

use crate::{GEMS, Parts, all, assert_says, at, priced};

#[test]
fn an_attributes_kind_follows_from_its_keys() {
    for (keys, filter) in [
        ("prefer = 'low'\nat_least = 'a'\nat_most = 'b'", Filter::TwoEnded),
        (
            "prefer = 'low'\nbetween = { query = 'a', value = '{{ min }}-{{ max }}' }",
            Filter::TwoEnded,
        ),
        ("prefer = 'low'\nat_most = 'b'", Filter::OneEnded),
        ("prefer = 'high'\nat_least = 'a'", Filter::OneEnded),
        ("prefer = 'low'\nequals = 'a'\nmin = 0\nmax = 3", Filter::Point),
        ("prefer = 'low'", Filter::None),
    ] {
        let attribute = &format!("field = '$.a'\nstep = 1\n{keys}");
        let site = Parts { attribute, ..GEMS }.offline(&[]).unwrap();
        assert_eq!(site.schema().attributes()[0].filter, filter, "{keys}");
    }
}

#[test]
fn a_parameter_splits_only_while_it_is_free() {
    let top = "params.shape = { values = ['RD', 'OV'], split = true }\n\
               paging = { page = 'p', max_rows = 90 }";
    let parts = Parts { top, ..GEMS };
    let free = parts.offline(&[]).unwrap();
    assert_eq!(free.schema().split().unwrap().values, ["RD", "OV"]);
    assert_eq!(free.schema().paging(), Some(Paging { whole_pages: true, max_rows: Some(90) }));
    assert_eq!(parts.offline(&[("shape", "RD")]).unwrap().schema().split(), None);
    assert_says(parts.offline(&[("shape", "XX")]).unwrap_err(), &["RD, OV"]);
    assert_says(parts.offline(&[("shap", "RD")]).unwrap_err(), &["did you mean `shape`"]);
}

#[test]
fn an_error_names_the_line_and_the_fix() {
    let valid = GEMS.text();
    for (old, new, line, fix) in [
        ("page_size", "pagesize", 2, "did you mean `page_size`"),
        ("3\n", "3\norder.by = 'prise'", 3, "did you mean `price`"),
        ("3\n", "3\nrate = 'fast'", 3, "N/min"),
        ("3\n", "3\nbase_url = 'example'", 3, "whole address"),
        ("3\n", "3\nquota = [{ count = 1, per = 'day', zone = 'Mars' }]", 3, "IANA"),
        ("3\n", "3\nrule = [{ status = 200, means = 'emtpy' }]", 3, "did you mean `empty`"),
        ("3\n", "3\nrule = [{ matches = '(', means = 'empty' }]", 3, "regular expression"),
        ("3\n", "3\nrule = [{ means = 'empty' }]", 3, "add `status`"),
        ("'/search'", "'search'", 5, "begin the path with `/`"),
        ("'/search'", "'/{{ page_sise }}'", 5, "did you mean `page_size`"),
        ("'/search'", "'/{{ params.city }}'", 5, "`params.city` is not known"),
        ("'/search'", "'/{{ page_size | nosuch }}'", 5, "nosuch"),
        ("'/search'", "'/{{ page_size'", 5, "mend this template"),
        ("'/search'", "'/'\nheaders.User-Agent = 'x'", 6, "contact"),
        ("'$.results'", "'results'", 7, "not a JSONPath"),
        ("'$.id'", "'{{ secrets.key }}'", 8, "`secrets` is not known"),
        ("id = '$.id'", "", 6, "id = \"$.id\""),
        ("rows =", "format = 'html'\nrows =", 6, "add `marker`"),
        ("'low'", "'lo'", 12, "`low`"),
        ("'0.01'", "'0'", 13, "above zero"),
        ("'0.01'", "'0.01'\nmin = '0.005'", 14, "multiple of the step"),
        ("'0.01'", "'0.01'\nformat = '%F'", 14, "takes no `format`"),
        ("'0.01'", "'fine'", 13, "write a number"),
        ("at_most", "at_least", 9, "add `at_most`"),
        ("at_most", "equals", 9, "add `min` and `max`"),
        ("at_most", "between", 14, "{{ min }}"),
        ("'price_max'", "{ qeury = 'a' }", 14, "did you mean `query`"),
        ("'price_max'", "{ json = '/a' }", 14, "no JSON body"),
    ] {
        let source = Source::new("gems.toml", valid.replacen(old, new, 1));
        let error = Connector::parse(&source).expect_err(new);
        assert_says(error, &[&format!("gems.toml:{line}:"), fix]);
    }
}

#[test]
fn a_key_written_in_place_of_its_variable_is_not_repeated() {
    let error = Parts { top: "secrets.key = 'sk-12345'", ..GEMS }.parse().unwrap_err();
    assert_says(&error, &["gems.toml:3", "environment variable"]);
    assert!(!error.contains("12345"));
}

#[test]
fn a_file_extends_another_and_errors_point_into_the_right_one() {
    let top =
        "defaults.number = { step = 1, field = '{{ row[column] }}', at_most = '{{ column }}_max' }";
    let bases = [("gems", Source::new("base.toml", Parts { top, ..GEMS }.text()))];
    let extend = |text: &str| Connector::parse_with(&Source::new("mine.toml", text), &bases);

    let mine = "extends = 'gems'\nrequest.query.kind = 'ring'\n\
                [[attribute]]\nname = 'price'\nat_most = 'upto'\n\
                [[attribute]]\nname = 'age'\ncolumn = 'years'\nprefer = 'low'";
    let site = extend(mine).unwrap().offline(&at("http://127.0.0.1:1")).unwrap();
    let mut search = priced("", "5");
    search.terms.push(skycrawl_core::Term { attribute: "age".into(), ..search.terms[0].clone() });
    assert_eq!(site.describe(&search), "GET /search?kind=ring&upto=5&years_max=5");
    assert_eq!(site.declared_at("price").unwrap(), "base.toml:9");
    assert_eq!(site.declared_at("age").unwrap(), "mine.toml:6");
    let page = site.read(r#"{"results": [{"id": 1, "price": 2, "years": 30}]}"#).unwrap();
    assert_eq!(page.records[0].values[1], Some(30.into()));

    assert_says(extend("extends = 'gem'").unwrap_err(), &["mine.toml:1:", "did you mean `gems`"]);
    assert_says(extend("extends = 'gems'\norder.by = 'x'").unwrap_err(), &["mine.toml:2:"]);
}

#[test]
fn a_page_size_that_the_site_cannot_give_is_refused() {
    let mut options = at("http://127.0.0.1:1");
    options.page_size = std::num::NonZeroUsize::new(9);
    let refusal = |top| Parts { top, ..GEMS }.parse().unwrap().offline(&options).unwrap_err();
    assert_says(refusal("max_page_size = 5"), &["at most 5"]);
    assert_says(refusal("paging.page = 'p'"), &["always has 3 rows"]);
}

#[test]
fn a_template_that_works_without_end_is_stopped() {
    for template in [
        "{% for a in range(9999) %}{% for b in range(9999) %}{% endfor %}{% endfor %}",
        "{{ 'x' * 90000000 }}",
        "{{ 'x' * 900000 }}",
        "{{ [[1] * 9000] * 9000 }}",
    ] {
        for key in ["query", "json"] {
            let request = &format!("path = '/'\n{key}.a = \"{template}\"");
            let site = Parts { request, ..GEMS }.offline(&[]);
            assert_says(
                site.map(|site| site.describe(&all())).unwrap_err(),
                &["gems.toml:6", "limit"],
            );
        }
    }
}
