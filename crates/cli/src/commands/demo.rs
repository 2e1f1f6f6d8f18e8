//! `skycrawl demo`: serves the diamonds table on loopback, and crawls it as any other site.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::{fs, io};

use anyhow::{Context, anyhow};
use skycrawl_engine::{Folder, Snapshot, State};
use skycrawl_input::Source;
use skycrawl_jobs::{Choosing, Host, Job, Searches, shell_word};
use skycrawl_results::Merged;

use crate::assets::{Assets, CONNECTOR_FILE};
use crate::demo_site::{self, PAGE_SIZE};
use crate::exit::{self, Exit};
use crate::flags::GoalFlags;
use crate::folder;
use crate::output::top::TopRows;
use crate::output::{ranking, summary, terminal};

/// The site's port changes with each run. A fixed `original_url` lets its crawls count as one search.
const SETTINGS: &str = "rate = 'off'\noriginal_url = 'demo'";
/// The trade-offs and the conditions of a buyer who is looking for a ring.
const WORTHS: &str = "price=1,carat=7000,cut=150,color=250,clarity=300";
const CONDITIONS: [&str; 3] = ["price<=5000", "color>=H", "clarity>=SI1"];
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
    goal: GoalFlags,
}

pub fn run(Args { out, goal }: Args, assets: &Assets) -> anyhow::Result<Exit> {
    let server = demo_site::serve(assets)?;
    let name = out.join(CONNECTOR_FILE).display().to_string();
    let connector = assets.built_in().parse(&Source::new(name, server.connector("diamonds")))?;
    let layers = assets.default_settings()?.with_source(Source::new("demo", SETTINGS))?;
    let layers = layers.with_values(&goal)?;
    // A wrong flag must leave the last demo's folder as it is.
    Job::new(out.clone(), connector.clone(), &layers)?;
    clear(&out)?;

    let rows = server.site().table().rows().len();
    terminal::say(format!("Serving {rows} diamonds at {}, {PAGE_SIZE} to a page.", server.url()));
    let standing = folder::run(Searches::new(&out, connector, layers)?, &Host::without_ledger())?;

    if standing.state != State::Complete {
        return Ok(summary::conclude(&standing));
    }
    for crawl in Searches::open(&out, &assets.built_in())?.snapshots()? {
        let best = standing.only().and_then(TopRows::of).and_then(|best| best.text());
        terminal::print(closing_text(&crawl, best, rows, &out)?)?;
    }
    Ok(Exit::Done)
}

/// Removes the last demo's crawl, and no other file. It refuses a folder that is neither empty nor
/// the demo's own.
fn clear(dir: &Path) -> anyhow::Result<()> {
    let is_empty = || fs::read_dir(dir).is_ok_and(|mut entries| entries.next().is_none());
    if dir.exists() && !demo_site::is_marked(dir) && !is_empty() {
        let dir = dir.display();
        return Err(exit::usage(anyhow!("{dir} is not the demo's own: choose another --out")));
    }
    let folder = Folder::lock(dir)?;
    demo_site::mark(&folder)?;
    let journal = ["-wal", "-shm", ""].map(|suffix| format!("{}{suffix}", Folder::JOURNAL));
    let others = [Folder::SKYLINE, "settings.toml", CONNECTOR_FILE, Choosing::FILE, "marks.json"];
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

/// What the demo prints at its end. `top` is the table of rows, if the crawl was for a top.
fn closing_text(
    crawl: &Snapshot,
    top: Option<String>,
    rows: usize,
    dir: &Path,
) -> anyhow::Result<String> {
    let (found, band) = (crawl.confirmed.len(), crawl.goal.band.get());
    let claim = match (&top, band) {
        (Some(_), _) => format!("no other costs as little as these {found}"),
        (None, 1) => format!("{found} are on the skyline: no other beats them on every attribute"),
        (None, _) => format!("{found} are beaten by fewer than {band} others"),
    };
    let among = if crawl.goal.conditions.is_empty() { "" } else { " and within your conditions" };
    let (file, dir) = (dir.join(Folder::SKYLINE), shell_word(dir));
    let next = match top {
        Some(_) => format!("skycrawl resume {dir} --worth {WORTHS}"),
        None => {
            let conditions = String::from_iter(CONDITIONS.map(|it| format!(" --where '{it}'")));
            format!("skycrawl rank {dir} --worth {WORTHS}{conditions}")
        }
    };
    Ok(format!(
        "{best}\n\n\
         Of {rows} diamonds{among}, {claim}.\n\
         The proof that none is missing took {queries} queries. \
         Downloading every row takes at least {download}.\n\n\
         The rows are in {file}. Try:\n  \
         {next}\n  \
         skycrawl report {dir}\n  \
         skycrawl open {dir}",
        best = top.map_or_else(|| example_ranking(crawl), Ok)?,
        queries = crawl.queries,
        download = rows.div_ceil(PAGE_SIZE),
        file = file.display(),
    ))
}

fn example_ranking(crawl: &Snapshot) -> anyhow::Result<String> {
    let merged = Merged::new(std::slice::from_ref(crawl))?;
    let conditions = CONDITIONS.into_iter().map(str::parse).collect::<Result<Vec<_>, _>>()?;
    let best = merged.rank_by_worth(&WORTHS.parse()?, &conditions, NonZeroUsize::new(SHOWN))?;
    Ok(format!(
        "Say that you have 5,000 USD for a stone of color H and clarity SI1 or better. You would pay\n\
         700 more for each tenth of a carat, and 150, 250 and 300 for each grade of cut, color and\n\
         clarity. Of the rows found, these are then the best deals, by their price less their worth:\n\n{}",
        ranking::table(&merged, &best)
    ))
}
