//! Goes on with a crawl that the command line began, and prints each row as it is confirmed.
//!
//! ```console
//! $ cargo run --example resume -- gems ~/.local/share/skycrawl/ledger.sqlite
//! ```

use anyhow::bail;
use skycrawl_engine::Event;
use skycrawl_jobs::{Host, Progress, Searches};

#[tokio::main]
async fn main() -> anyhow::Result<()> {
    let arguments = Vec::from_iter(std::env::args_os().skip(1));
    let [dir, ledger] = arguments.as_slice() else {
        bail!("name the folder of a crawl, and then the ledger that counts its requests");
    };
    // The folder keeps the connector and the settings. The ledger and the keys are the host's.
    let searches = Searches::open(dir, &skycrawl::built_in())?;
    let host = Host::new(ledger).with_secrets(|name| std::env::var(name).ok());

    let print = |progress: Progress<'_>| match progress.event {
        Event::Confirmed(row) => println!("{}\t{}", progress.label, row.id),
        Event::Withdrawn => eprintln!("{}: forget the rows so far", progress.label),
        _ => {}
    };
    let standing = searches.start(&host)?.finish(print).await?;
    eprintln!("{}", standing.state);
    Ok(())
}
