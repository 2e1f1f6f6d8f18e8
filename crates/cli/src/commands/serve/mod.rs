//! `skycrawl serve`: a CSV file as a search site on loopback.

mod table;

use std::io::Write;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use anyhow::{Context, anyhow, bail, ensure};
use jiff::Timestamp;
use sha2::{Digest, Sha256};
use skycrawl_core::{Paging, Schema};
use skycrawl_input::Source;
use skycrawl_sim::{Fault, Quota, Ranking, Server, Settings, Site};

use self::table::{CaptionFlags, TableFlags};
use crate::flags::above_zero;
use crate::output::terminal;
use crate::{Exit, exit};

const EXAMPLES: &str = "Examples:
  skycrawl serve cars.csv
  skycrawl serve cars.csv -a price:low -a year:high:one-ended -k 20 --quota 100/day";

#[derive(Clone, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The table, plain or gzipped
    #[arg(value_name = "TABLE.csv")]
    table: PathBuf,
    #[command(flatten)]
    columns: TableFlags,
    #[command(flatten)]
    captions: CaptionFlags,
    /// The most rows in one answer
    #[arg(short = 'k', long, value_name = "K", default_value = "50", value_parser = above_zero)]
    page_size: NonZeroUsize,
    /// The order of the rows: an attribute, sum, random or listed [default: the first attribute]
    #[arg(long)]
    ranking: Option<Ranking>,
    /// Further attributes that a query can sort by, such as mileage,year
    #[arg(long, value_name = "NAMES", value_delimiter = ',', conflicts_with = "hide_order")]
    orders: Vec<String>,
    /// Do not declare the order in the connector
    #[arg(long)]
    hide_order: bool,
    /// Fixes the order of ties, and the random ranking
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Say in each answer how many rows match
    #[arg(long)]
    count: bool,
    /// Give further pages
    #[arg(long)]
    paging: bool,
    /// End paging after this many rows of a query
    #[arg(long, value_name = "N", requires = "paging", value_parser = above_zero)]
    max_rows: Option<NonZeroUsize>,
    /// Offer a filter for the rows that have changed, which makes `watch` cheaper
    #[arg(long)]
    changes: bool,
    /// Add this time to each answer, such as 50ms or 2s
    #[arg(long, value_name = "TIME", value_parser = duration)]
    latency: Option<Duration>,
    /// Answer 429 past N searches in a period, such as 100/day, 60/min or 5/10s
    #[arg(long, value_name = "N/PERIOD", value_parser = quota)]
    quota: Option<Quota>,
    /// The port on 127.0.0.1 [default: a free one]
    #[arg(long)]
    port: Option<u16>,
    /// Where to write the connector [default: TABLE.toml in the current folder]
    #[arg(long, value_name = "FILE")]
    connector: Option<PathBuf>,
}

impl Args {
    pub fn run(self) -> anyhow::Result<Exit> {
        let name = site_name(&self.table);
        let path = self.connector.clone().unwrap_or_else(|| format!("{name}.toml").into());
        check_replaceable(&path).map_err(exit::usage)?;
        let server = self.start().map_err(exit::usage)?;
        write_signed(&path, &server.connector(&name)).map_err(|error| {
            let (path, error) = (path.display(), error.kind());
            exit::usage(anyhow!("cannot write {path} ({error}): choose a place with --connector"))
        })?;

        terminal::print(format!("Serving {} until Ctrl-C. To crawl it:", server.url()))?;
        // Joined to the current folder, the path is taken for neither a flag nor a built-in site.
        let path = Path::new(".").join(path.strip_prefix(".").unwrap_or(&path));
        let path = path.to_string_lossy();
        let path = shlex::try_quote(&path)?;
        terminal::print(format!("  skycrawl crawl {path} --out {name}-crawl --rate off"))?;

        let runtime = tokio::runtime::Builder::new_current_thread().enable_io().build()?;
        runtime.block_on(tokio::signal::ctrl_c())?;
        terminal::say(format!("Stopped after {} searches.", server.requests().len()));
        Ok(Exit::Done)
    }

    fn start(&self) -> anyhow::Result<Server> {
        let settings = Settings {
            port: self.port.unwrap_or(0),
            latency: self.latency.unwrap_or_default(),
            quota: self.quota,
            ..Settings::default()
        };
        let port = settings.port;
        let (version, site) = (version(&self.table), self.site(None)?);
        let server = Server::start(site.clone(), settings).map_err(|error| {
            anyhow!("cannot listen on port {port} ({error}): try another --port")
        })?;
        self.clone().follow_file(&server, version, site);
        Ok(server)
    }

    /// Before each answer, reads the table again if its file has changed.
    fn follow_file(self, server: &Server, mut known: Option<Version>, mut site: Site) {
        server.set_faults(move |_| {
            let now = version(&self.table);
            if now.is_some() && std::mem::replace(&mut known, now) != now {
                match self.site(Some(&site)) {
                    Ok(changed) => site = changed,
                    Err(error) => tracing::warn!("the table stays as it was: {error:#}"),
                }
            }
            Some(Fault::Stock(site.clone()))
        });
    }

    /// `earlier` is the site as the file was before.
    fn site(&self, earlier: Option<&Site>) -> anyhow::Result<Site> {
        let table = self.captions.apply(self.columns.load(&self.table)?)?;
        let mut schema = table.schema(self.page_size)?;
        let names =
            |schema: &Schema| Vec::from_iter(schema.attributes().iter().map(|it| it.name.clone()));
        ensure!(
            earlier.is_none_or(|earlier| names(earlier.schema()) == names(&schema)),
            "its attributes are others now: start `serve` again"
        );
        let by_first = || Ranking::By(schema.attributes()[0].name.clone());
        let ranking = self.ranking.clone().unwrap_or_else(by_first);
        match &ranking {
            Ranking::By(name) => {
                let declared = schema.clone().with_order_by(name);
                let declared =
                    declared.context("--ranking is sum, random, listed or an attribute")?;
                if !self.hide_order {
                    let orders = std::iter::once(name).chain(&self.orders);
                    schema = declared.with_orders(orders).context("--orders names attributes")?;
                }
            }
            _ if !self.orders.is_empty() => bail!("with --orders, give --ranking an attribute"),
            Ranking::Sum if !self.hide_order => schema = schema.with_consistent_order(),
            _ => {}
        }
        if self.paging {
            let max_rows = self.max_rows.map(NonZeroUsize::get);
            ensure!(
                max_rows.is_none_or(|rows| rows >= self.page_size.get()),
                "--max-rows is less than one page: raise it, or lower --page-size"
            );
            schema = schema.with_paging(Paging { whole_pages: false, max_rows });
        }
        let order = match &ranking {
            Ranking::By(name) => format!("by {name}"),
            other => format!("in {other} order"),
        };
        terminal::say(format!("Each answer has the top {} rows, {order}.", self.page_size));
        let site = Site::new(table, schema, &ranking, self.seed)?.with_count(self.count);
        Ok(if self.changes { site.with_changes(earlier, Timestamp::now()) } else { site })
    }
}

/// A file's time and length.
type Version = (SystemTime, u64);

/// `None` for a file that is missing for the moment, and for a pipe, which can be read only once.
fn version(path: &Path) -> Option<Version> {
    let metadata = path.metadata().ok().filter(|metadata| metadata.is_file())?;
    Some((metadata.modified().ok()?, metadata.len()))
}

/// The file's name up to its first dot, in letters that need no quoting anywhere.
fn site_name(table: &Path) -> String {
    let file = table.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    let stem = file.split('.').next().unwrap_or_default();
    let words = stem.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    let name = Vec::from_iter(words).join("-");
    if name.is_empty() { "table".to_owned() } else { name }
}

/// The first line of a connector written here. Any edit makes the file the user's own.
fn signature(connector: &str) -> String {
    let digest = Sha256::digest(connector);
    let checksum: String = digest.iter().take(4).map(|byte| format!("{byte:02x}")).collect();
    format!("# `skycrawl serve` wrote this file, and replaces it unless it is edited. ({checksum})")
}

fn check_replaceable(path: &Path) -> anyhow::Result<()> {
    let is_ours = |source: Source| {
        source.text().split_once('\n').is_some_and(|(first, rest)| first == signature(rest))
    };
    let replaceable = match path.symlink_metadata() {
        Ok(metadata) => metadata.is_file() && Source::read(path).is_ok_and(is_ours),
        Err(_) => true,
    };
    ensure!(
        replaceable,
        "{} exists and is not as `serve` left it: move it, or name another file with --connector",
        path.display()
    );
    Ok(())
}

/// A script that waits for the file never sees half of it.
fn write_signed(path: &Path, connector: &str) -> std::io::Result<()> {
    let mut file = tempfile::NamedTempFile::new_in(path.parent().unwrap_or(path))?;
    write!(file, "{}\n{connector}", signature(connector))?;
    file.persist(path)?;
    Ok(())
}

fn duration(text: &str) -> Result<Duration, String> {
    let time = text.parse::<jiff::SignedDuration>().ok().and_then(|time| time.try_into().ok());
    time.ok_or_else(|| "write a time with its unit, such as 50ms, 2s or 1h".to_owned())
}

fn quota(text: &str) -> Result<Quota, String> {
    let (requests, period) = text.split_once('/').unwrap_or((text, "day"));
    let per = match period {
        "day" => duration("24h"),
        unit if unit.starts_with(char::is_alphabetic) => duration(&format!("1{unit}")),
        time => duration(time),
    };
    match (requests.parse(), per) {
        (Ok(requests), Ok(per)) if !per.is_zero() => Ok(Quota { requests, per }),
        _ => Err("write searches and a period, such as 100/day, 60/min or 5/10s".to_owned()),
    }
}
