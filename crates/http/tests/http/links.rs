//! The link that an answer gives, and the request that follows it.

use fastrand::Rng;
use skycrawl_core::Search;
use skycrawl_engine::{Link, Site};

use crate::{GEMS, NO_ROWS, Parts, Till, all, assert_says, at, serving, status};

const BY_HEADER: Parts<'static> = Parts { top: "paging.next.header = 'Link'", ..GEMS };

fn stored(link_header: &str) -> String {
    format!("HTTP 200\nlink: {link_header}\n\n{NO_ROWS}")
}

#[test]
fn a_link_header_gives_only_its_next_link() {
    let site = BY_HEADER.offline(&[]).unwrap();
    for (header, expected) in [
        ("</a?b=1,2>; rel=next", Some("/a?b=1,2")),
        ("</a>;rel='prev',</b#c>;REL=\"Last Next\"", Some("/b")),
        ("</a>; rel=first\nlink: <http://127.0.0.1:1/b>; rel=\"next\"", Some("/b")),
        (r#"</a>; title="x\"; rel=next"; rel=next-archive"#, None),
    ] {
        let next = site.read_with_extras(&stored(header)).unwrap().1.next;
        assert_eq!(next, expected.map(Link::new), "{header}");
    }
}

#[test]
fn any_link_stays_on_the_origin_or_is_refused() {
    let pieces = "< > / // \\ : @ ? # . .. % \" , ; = é \t http https 127.0.0.1 1 2 host rel next";
    let pieces = Vec::from_iter(pieces.split(' '));
    let (site, mut random) = (BY_HEADER.offline(&[]).unwrap(), Rng::with_seed(1));
    let origin = url::Url::parse("http://127.0.0.1:1").unwrap();
    let mut refusals = 0;
    for _ in 0..2000 {
        let text: String =
            (0..random.usize(1..8)).map(|_| *random.choice(&pieces).unwrap()).collect();
        let _ = site.read(&stored(&text));
        let read = site.read_with_extras(&stored(&format!("<{text}>; rel=next")));
        if let Some(link) = read.ok().and_then(|(_, extras)| extras.next) {
            assert!(link.text.starts_with('/'), "{text}");
            let is_foreign =
                origin.join(text.trim()).is_ok_and(|it| it.origin() != origin.origin());
            assert!(text.contains(['<', '>']) || link.refusal.is_some() == is_foreign, "{text}");
            refusals += usize::from(is_foreign);
        }
    }
    assert!(refusals > 10);
}

#[tokio::test]
async fn each_of_several_keys_goes_back_to_its_place_in_a_link() {
    let parts = Parts {
        top: "secrets = { a = 'A', b = 'B', c = 'C' }\npaging.next = '$.next'",
        request: "path = '/{{ secrets.a }}/s'\nquery = { b = '{{ secrets.b }}', c = '{{ secrets.c }}' }",
        ..GEMS
    };
    let body = r#"{"results": [], "next": "/key-of-A/more?at=3&c=key-of-C"}"#;
    let server = serving(status(200, body)).await;
    let key = |name: &str| (name.len() == 1).then(|| format!("key-of-{name}"));
    let site = parts.parse().unwrap().site(&at(&server.uri()), key).unwrap();
    let reply = site.fetch(&all(), &Till::default()).await.unwrap();
    assert!(!reply.body.contains("key-of"));

    let link = site.read_with_extras(&reply.body).unwrap().1.next.unwrap();
    site.follow(&Search { offset: 3, ..all() }, &link, &Till::default()).await.unwrap();
    let sent = &server.received_requests().await.unwrap()[1].url;
    assert_eq!(&sent[url::Position::BeforePath..], "/key-of-A/more?at=3&c=key-of-C&b=key-of-B");
}

#[tokio::test]
async fn a_cursor_cannot_change_the_text_that_it_is_joined_to() {
    let top = "paging = { next = '$.next', cursor = 'q' }";
    let parts = Parts { top, request: "path = '/'\njoin.q = ' '", ..GEMS };
    let server = serving(status(200, r#"{"results": [], "next": "1 OR 2"}"#)).await;
    let site = parts.site(&at(&server.uri()));
    let reply = site.fetch(&all(), &Till::default()).await.unwrap();
    let link = site.read_with_extras(&reply.body).unwrap().1.next.unwrap();
    let followed = site.follow(&Search { offset: 3, ..all() }, &link, &Till::default()).await;
    assert_says(followed.unwrap_err(), &["more than a word"]);
}

#[test]
fn two_ways_of_paging_are_refused() {
    for (top, fix) in [
        ("paging = { next = '$.a', offset = 'b' }", "remove `offset`"),
        ("paging = { cursor = 'a' }", "next = "),
    ] {
        assert_says(Parts { top, ..GEMS }.parse().unwrap_err(), &[fix]);
    }
}
