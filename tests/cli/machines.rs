//! Machines with separate homes, and one budget in PostgreSQL.

use std::collections::BTreeSet;
use std::net::TcpListener;
use std::process::Command;
use std::time::{Duration, Instant};

use skycrawl_sim::{Fault, Server};

use crate::long_lists::{list, shops, skylines};
use crate::released::{CHECKS, serve_shapes, user_with};
use crate::sites::{account, gems, on_request, serve, skyline, table};
use crate::user::{Ran, User};

const SHOPS: usize = 9;

fn variable(name: &str) -> String {
    std::env::var(name).expect("run this with .ci/ledger")
}

/// Runs statements, and gives the rows of the last.
#[track_caller]
pub fn sql(address: &str, statements: &str) -> String {
    let ran = Command::new("psql").args(["-XqAt", address, "-c", statements]).output().unwrap();
    assert!(ran.status.success(), "{}", String::from_utf8_lossy(&ran.stderr));
    String::from_utf8(ran.stdout).unwrap().trim().to_owned()
}

/// The address of a new, empty database.
fn database() -> String {
    let (server, name) = (variable("SKYCRAWL_TEST_POSTGRES"), format!("t{}", fastrand::u64(..)));
    sql(&server, &format!("CREATE DATABASE {name}"));
    format!("{}/{name}", server.rsplit_once('/').unwrap().0)
}

fn password(address: &str) -> &str {
    address.split_once('@').unwrap().0.rsplit_once(':').unwrap().1
}

fn control(action: &str) {
    let status = Command::new(variable("SKYCRAWL_TEST_POSTGRES_CTL")).arg(action).status();
    assert!(status.unwrap().success());
}

/// Three users with the same connector and list.
fn machines() -> ([User; 3], Server) {
    let users = [(); 3].map(|()| User::new());
    let server = shops(&users[0], SHOPS);
    for user in &users {
        user.write("site.toml", server.connector("shop"));
        user.write("shops.csv", list(SHOPS));
    }
    (users, server)
}

fn crawl_shard(ledger: &str, shard: usize, flags: &str) -> String {
    let each = format!("--each shops.csv --shard {}/3", shard + 1);
    format!("SKYCRAWL_LEDGER={ledger} crawl site.toml {each} --out out {flags}")
}

/// Ends every shard, and compares their rows with brute force and with an unsharded run.
fn finish(users: &[User; 3], ledger: &str) {
    let rows = |user: &User, dir| {
        let lines = user.run(&format!("export {dir}")).exits(0).stdout;
        BTreeSet::from_iter(lines.lines().map(str::to_owned))
    };
    let mut together = BTreeSet::new();
    for user in users {
        user.run(&format!("resume out --ledger {ledger} --monthly-budget off")).exits(0);
        assert!(!user.path("home/ledger.sqlite").exists());
        together.extend(rows(user, "out"));
    }
    for (shop, (folder, truth)) in skylines(SHOPS).enumerate() {
        assert_eq!(users[shop % 3].ids(&format!("out/{folder}")), truth);
    }
    users[0].run("crawl site.toml --each shops.csv --out whole").exits(0);
    assert_eq!(together, rows(&users[0], "whole"));
}

#[track_caller]
fn keeps_secret(user: &User, ran: &Ran, password: &str) {
    let files = user.files(".").into_values().map(|it| String::from_utf8_lossy(&it).into_owned());
    let mut texts = files.chain([ran.stdout.clone(), ran.stderr.clone()]);
    assert!(!texts.any(|text| text.contains(password)), "{}", ran.stderr);
}

#[test]
#[ignore = "needs PostgreSQL, which .ci/ledger installs and starts"]
fn three_shards_send_exactly_the_budget_between_them() {
    let ((users, server), ledger) = (machines(), database());
    let flags = "--monthly-budget 14 --concurrency 2";
    let runs = [0, 1, 2].map(|shard| users[shard].start(&crawl_shard(&ledger, shard, flags)));
    let ended = runs.map(|run| run.wait());
    assert!(ended.iter().all(|ran| matches!(ran.code, Some(0 | 75))), "{}", ended[0].stderr);
    assert_eq!(server.requests().len(), 14);
    finish(&users, &ledger);
}

#[test]
#[ignore = "needs PostgreSQL, which .ci/ledger installs and starts"]
fn a_killed_shard_and_a_crash_of_the_database_grant_nothing() {
    const BUDGET: usize = 20;
    let ((users, server), ledger) = (machines(), database());
    let flags = format!("--monthly-budget {BUDGET} --rate 4 --retries 12 --backoff 50ms");
    let arrival = on_request(&server, 6, Fault::Delay(Duration::ZERO));
    let runs = [0, 1, 2].map(|shard| users[shard].start(&crawl_shard(&ledger, shard, &flags)));
    arrival();
    control("stop");
    let ([killed, others @ ..], sent) = (runs, server.requests().len());
    killed.kill();
    control("start");
    for ran in others.map(|run| run.wait()) {
        assert!(matches!(ran.code, Some(0 | 75)), "{}", ran.stderr);
        ran.says("trying again");
    }
    users[0].run(&format!("resume out --ledger {ledger}"));
    // Each shard may have lost the one request that was being charged.
    assert!(sent < BUDGET - 3 && (BUDGET - 3..=BUDGET).contains(&server.requests().len()));
    users
        .iter()
        .for_each(|user| drop(user.run(&format!("resume out --ledger {ledger} --rate off"))));
    assert!(server.requests().len() <= BUDGET);
    finish(&users, &ledger);
}

#[test]
#[ignore = "needs PostgreSQL, which .ci/ledger installs and starts"]
fn machines_share_the_pace_and_a_rest_that_the_site_asks_for() {
    let ((users, server), ledger) = (machines(), database());
    let crawl = |shard| crawl_shard(&ledger, shard, "--rate 2 --max-queries 1");
    let began = Instant::now();
    for run in [0, 1, 2].map(|shard| users[shard].start(&crawl(shard))) {
        run.wait().exits(75);
    }
    assert!(server.requests()[2].received - began >= Duration::from_secs(1));

    let headers = vec![("retry-after".into(), "3600".into())];
    let rest = Fault::Reply { status: 429, headers, body: String::new() };
    server.set_faults(move |_| Some(rest.clone()));
    for user in &users {
        user.run(&format!("resume out --ledger {ledger}")).exits(75);
    }
    assert_eq!(server.requests().len(), 4);
}

#[test]
#[ignore = "needs PostgreSQL, which .ci/ledger installs and starts"]
fn tls_is_checked_and_the_password_stays_secret() {
    let (user, ledger) = (User::new(), database());
    let (server, password) = (serve(&user, table()), password(&ledger));
    let certificate = variable("SKYCRAWL_TEST_POSTGRES_CERT");
    let run = |variables: &str, address: &str, code| {
        let _ = std::fs::remove_dir_all(user.path("out"));
        let crawl = "crawl site.toml --out out --max-queries 1 --retries 0";
        let ran = user.run(&format!("SKYCRAWL_LOG=trace {variables} {crawl} --ledger '{address}'"));
        keeps_secret(&user, &ran, password);
        ran.exits(code)
    };
    run("", &format!("{ledger}?sslmode=require"), 1).says("sslrootcert=FILE");
    run("", &ledger.replace(password, &format!("{password}x")), 1).says("authentication failed");
    assert!(server.requests().is_empty());

    run("", &format!("{ledger}?sslmode=verify-full&sslrootcert={certificate}"), 75);
    run(&format!("SSL_CERT_FILE={certificate}"), &format!("{ledger}?sslmode=require"), 75);
    run(&format!("PGPASSWORD={password}"), &ledger.replace(&format!(":{password}"), ""), 75);
    assert_eq!(server.requests().len(), 3);
}

#[test]
#[ignore = "needs PostgreSQL, which .ci/ledger installs and starts"]
fn an_address_and_its_variables_mean_what_they_do_to_libpq() {
    let (user, ledger) = (User::new(), database());
    let (_server, root) = (serve(&user, table()), variable("SKYCRAWL_TEST_POSTGRES_CERT"));
    let run = |variables: &str, address: &str| {
        let _ = std::fs::remove_dir_all(user.path("out"));
        let crawl = "crawl site.toml --out out --max-queries 1 --retries 0";
        user.run(&format!("{variables} {crawl} --ledger '{address}'"))
    };
    run("", &ledger).exits(75);
    // From here on, the server notes whether each charge came over TLS.
    sql(
        &ledger,
        "CREATE TABLE sessions (ssl bool);
         CREATE FUNCTION note() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
             INSERT INTO sessions SELECT ssl FROM pg_stat_ssl WHERE pid = pg_backend_pid();
             RETURN NULL;
         END $$;
         CREATE TRIGGER note AFTER INSERT OR UPDATE ON skycrawl_charges EXECUTE FUNCTION note()",
    );
    // The server is reached by a name that its certificate does not have.
    let tunnel = ledger.replace("127.0.0.1", "db.invalid") + "?hostaddr=127.0.0.1";
    let verified = format!("PGSSLMODE=verify-full PGSSLROOTCERT={root}");
    for (variables, address, uses_tls) in [
        ("", ledger.clone(), "t"),
        ("", format!("{ledger}?gssencmode=disable&keepalives_count=5&client_encoding=UTF8"), "t"),
        ("", format!("{tunnel}&sslmode=verify-ca&sslrootcert={root}"), "t"),
        (&verified, ledger.clone(), "t"),
        (&verified, format!("{ledger}?sslmode=disable"), "f"),
        ("PGSSLMODE=disable", ledger.clone(), "f"),
    ] {
        run(variables, &address).exits(75);
        let noted = "WITH it AS (DELETE FROM sessions RETURNING ssl) SELECT DISTINCT ssl FROM it";
        assert_eq!(sql(&ledger, noted), uses_tls, "{variables} {address}");
    }
    run("PGSSLMODE=verify-full", &ledger).exits(1).says("sslrootcert=FILE");
    run("", &format!("{tunnel}&sslmode=require&sslrootcert={root}")).exits(1).says("verify-ca");
    run("", &format!("{ledger}?pgbouncer=true")).exits(2).says("`pgbouncer`");
}

#[test]
#[ignore = "needs PostgreSQL, which .ci/ledger installs and starts"]
fn two_roles_with_a_ledger_each_are_told_how_to_share_one() {
    let (user, ledger) = (User::new(), database());
    let server = serve(&user, table());
    let [north, south] = ["north", "south"].map(|name| {
        let (role, password) = (format!("{name}{}", fastrand::u32(..)), password(&ledger));
        sql(&ledger, &format!("CREATE ROLE {role} LOGIN PASSWORD '{password}'"));
        sql(&ledger, &format!("CREATE SCHEMA AUTHORIZATION {role}"));
        ledger.replace("//postgres:", &format!("//{role}:"))
    });
    let crawl = |dir: &str, address: &str| {
        let flags = format!("--monthly-budget 3 --max-queries 2 --ledger '{address}'");
        user.run(&format!("crawl site.toml --out {dir} {flags}")).exits(75)
    };
    assert!(!crawl("first", &north).stderr.contains("schema"));
    let warning = crawl("second", &south).says("share no budget").stderr;

    let advice = Vec::from_iter(warning.split('`').skip(1).step_by(2));
    sql(&north, advice[0]);
    assert!(!crawl("third", &format!("{south}?{}", advice[1])).stderr.contains("schema"));
    assert_eq!(server.requests().len(), 2 + 2 + 1);
}

#[test]
#[ignore = "needs PostgreSQL, which .ci/ledger installs and starts"]
fn a_ledger_that_a_release_wrote_keeps_its_count() {
    const PAID: usize = 8;
    let (user, server, ledger) = (user_with("release-0.1.1/database"), serve_shapes(), database());
    sql(&ledger, include_str!("fixtures/release-0.1.1/ledger.sql"));
    // Its charges count for this server, as if they were made just now.
    let now = "extract(epoch FROM now())::bigint / 900 * 900";
    let account = account(&server);
    sql(&ledger, &format!("UPDATE skycrawl_charges SET account = '{account}', slot = {now}"));

    user.run("resume out").exits(2).says("--ledger local");
    let resume = format!("resume out --ledger {ledger} --base-url {}", server.url());
    user.run(&format!("{resume} --monthly-budget {}", PAID + 1)).exits(75);
    assert_eq!(server.requests().len(), 1);

    user.run(&format!("{resume} --monthly-budget off")).exits(0);
    assert_eq!(user.ids("out"), skyline(&gems()));
    let sent = server.requests().len();
    assert!(sent <= 18 + CHECKS, "{sent} requests, where the release needed 18");
    assert_eq!(sql(&ledger, "SELECT sum(count) FROM skycrawl_charges"), (PAID + sent).to_string());
}

#[test]
fn without_its_database_a_crawl_sends_nothing_and_never_counts_elsewhere() {
    let user = User::new();
    let server = shops(&user, 3);
    // It hangs up on whoever connects.
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let ledger = format!("postgres://me:hunter2@{}/crawls", listener.local_addr().unwrap());
    std::thread::spawn(move || listener.incoming().for_each(drop));

    for (dir, flags) in [("one", ""), ("list", "--each shops.csv")] {
        let before = server.requests().len();
        let ran = user.run(&format!("crawl site.toml --out {dir} {flags} --ledger {ledger}"));
        assert_eq!(ran.stderr.matches("trying again").count(), 4, "{}", ran.stderr);
        keeps_secret(&user, &ran.exits(1).says("cannot use the ledger"), "hunter2");
        user.run(&format!("resume {dir}")).exits(2).says("/crawls").says("--ledger local");
        user.run(&format!("refresh {dir} --out new")).exits(2).says("--ledger local");
        assert_eq!(server.requests().len(), before);

        user.run(&format!("resume {dir} --ledger local --max-queries 1")).exits(75);
        user.run(&format!("resume {dir}")).exits(0);
    }
}

#[test]
fn a_wrong_address_is_refused_without_its_password() {
    let user = User::new();
    let _server = serve(&user, table());
    for line in ["ledger = 'postgres:/me:hunter2@db'", "leger = 'postgres://me:hunter2@db'"] {
        user.write("job.toml", line);
        let ran = user.run("crawl site.toml --out out --config job.toml").exits(2);
        assert!(!ran.stderr.contains("hunter2"), "{}", ran.stderr);
    }
    let ran = user.run("crawl site.toml --out out --ledger postgres://me:a@hunter2@db").exits(2);
    assert!(!ran.says("%40").stderr.contains("hunter2") && !user.path("out").exists());
}
