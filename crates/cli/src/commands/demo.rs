//! `skycrawl demo`: serves the diamonds table on loopback, and crawls it as any other site.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::{fs, io};

use anyhow::{Context, anyhow};
use comfy_table::{Table as Grid, presets};
use skycrawl_engine::{Folder, Snapshot, State};
use skycrawl_input::{Sheet, Source};
use skycrawl_jobs::{Host, Job, Searches, shell_word};
use skycrawl_results::Merged;
use skycrawl_sim::{Caption, Ranking, Server, Settings, Site, Table};

use crate::assets::{Assets, CONNECTOR_FILE};
use crate::best::Best;
use crate::exit::{self, Exit};
use crate::flags::SizeFlags;
use crate::folder::{self, DEMO_MARK};
use crate::{summary, terminal};

const ATTRIBUTES: [&str; 5] = [
    "price:low",
    "carat:high",
    "cut:Ideal,Premium,Very Good,Good,Fair",
    "color:D,E,F,G,H,I,J",
    "clarity:IF,VVS1,VVS2,VS1,VS2,SI1,SI2,I1",
];
const TITLE: &str = "{carat} ct {cut} diamond, {color} {clarity}";
const PAGE_SIZE: usize = 50;
const WEIGHTS: &str = "price=3,carat=4,cut=1,color=1,clarity=1";
const SHOWN: usize = 10;

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  skycrawl demo --out diamonds\n  skycrawl demo --top 10 --worth price=1,carat=6000"
)]
pub struct Args {
    /// The folder for the crawl
    #[arg(long, value_name = "DIR", default_value = "skycrawl-demo")]
    out: PathBuf,
    #[command(flatten)]
    goal: SizeFlags,
}

pub fn run(Args { out, goal }: Args, assets: &Assets) -> anyhow::Result<Exit> {
    let server = serve(assets)?;
    let name = out.join(CONNECTOR_FILE).display().to_string();
    let connector = assets.built_in().parse(&Source::new(name, server.connector("diamonds")))?;
    let layers = assets.default_settings()?.with_source(Source::new("demo", "rate = 'off'"))?;
    let layers = layers.with_values(&goal)?;
    // A wrong flag must leave the last demo's folder as it is.
    Job::new(out.clone(), connector.clone(), &layers)?;
    clear(&out)?;

    let rows = server.site().table().rows().len();
    terminal::say(format!("Serving {rows} diamonds at {}, {PAGE_SIZE} to a page.", server.url()));
    let standing = folder::run(Searches::new(&out, connector, layers)?, &Host::without_ledger())?;

    match standing.state {
        State::Complete => {
            for crawl in folder::open(&out, assets)? {
                let best = standing.only().and_then(Best::of).and_then(|best| best.text());
                terminal::print(ending(&crawl, best, rows, &out)?)?;
            }
        }
        State::Paused => {
            terminal::say("The demo's site stops with it: start again with `skycrawl demo`.");
            return Ok(Exit::Paused);
        }
        _ => return Ok(summary::conclude(&standing)),
    }
    Ok(Exit::Done)
}

/// Takes a folder that is new, empty or the demo's own. Only the crawl's files are removed.
fn clear(dir: &Path) -> anyhow::Result<()> {
    let is_empty = || fs::read_dir(dir).is_ok_and(|mut entries| entries.next().is_none());
    if dir.exists() && !dir.join(DEMO_MARK).exists() && !is_empty() {
        let dir = dir.display();
        return Err(exit::usage(anyhow!("{dir} is not the demo's own: choose another --out")));
    }
    let folder = Folder::lock(dir)?;
    folder.write(DEMO_MARK, "`skycrawl demo` may start this folder afresh.\n")?;
    let journal = ["-wal", "-shm", ""].map(|suffix| format!("{}{suffix}", Folder::JOURNAL));
    let others = [Folder::SKYLINE, "settings.toml", CONNECTOR_FILE];
    for name in others.into_iter().chain(journal.iter().map(String::as_str)) {
        match fs::remove_file(dir.join(name)) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => {}
            removed => {
                removed.with_context(|| format!("cannot remove {}", dir.join(name).display()))?
            }
        }
    }
    Ok(())
}

fn serve(assets: &Assets) -> anyhow::Result<Server> {
    let attributes = ATTRIBUTES.iter().map(|text| text.parse()).collect::<Result<Vec<_>, _>>()?;
    let table = Table::from_sheet(&Sheet::parse("diamonds.csv.gz", assets.diamonds)?, &attributes)?;
    let table = table.with_unit("price", "USD")?.with_caption(Caption::Title, TITLE)?;
    let schema = table.schema(PAGE_SIZE.try_into()?)?.with_order_by("price")?;
    let site = Site::new(table, schema, &Ranking::By("price".into()), 1)?;
    Server::start(site, Settings::default()).context("cannot listen on 127.0.0.1")
}

/// `top` is the table of a crawl for a top.
fn ending(
    crawl: &Snapshot,
    top: Option<String>,
    rows: usize,
    dir: &Path,
) -> anyhow::Result<String> {
    let (found, band) = (crawl.confirmed.len(), crawl.goal.band.get());
    let (claim, weights) = match (&top, band) {
        (Some(_), _) => (format!("no other costs as little as these {found}"), ""),
        (None, 1) => (format!("no other beats these {found}"), " --weights price=2,carat=1"),
        (None, _) => {
            (format!("fewer than {band} beat each of these {found}"), " --weights price=2,carat=1")
        }
    };
    Ok(format!(
        "{best}\n\n\
         Of {rows} diamonds, {claim}, and none is missing.\n\
         That took {queries} queries. Downloading every row takes at least {download}.\n\n\
         The rows are in {file}. Try:\n  \
         skycrawl rank {dir}{weights}\n  \
         skycrawl report {dir}",
        best = top.map_or_else(|| by_weights(crawl), Ok)?,
        queries = crawl.queries,
        download = rows.div_ceil(PAGE_SIZE),
        file = dir.join(Folder::SKYLINE).display(),
        dir = shell_word(dir),
    ))
}

fn by_weights(crawl: &Snapshot) -> anyhow::Result<String> {
    let merged = Merged::new(std::slice::from_ref(crawl))?;
    let mut best = Grid::new();
    best.load_style(presets::NOTHING).set_header(["id"].into_iter().chain(merged.attributes()));
    for row in merged.rank(&WEIGHTS.parse()?, &[], NonZeroUsize::new(SHOWN))?.rows {
        let values = merged.attributes().map(|name| row.value(name));
        best.add_row([row.listing.id.clone()].into_iter().chain(values));
    }
    Ok(format!("The best {SHOWN} by the weights {WEIGHTS}:\n\n{}", best.trim_fmt()))
}
