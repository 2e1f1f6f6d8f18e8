//! `skycrawl open`: serves the report on loopback, with buttons that act on the folder.

mod desk;
mod marks;
mod server;

use std::net::Ipv4Addr;
use std::path::PathBuf;

use anyhow::Context;
use tokio::net::TcpListener;

use self::desk::Desk;
use self::server::Guard;
use crate::flags::SiteFlags;
use crate::output::terminal;
use crate::{Assets, Exit, demo_site, environment, runtime};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  skycrawl open skycrawl-demo")]
pub struct Args {
    /// The crawl's folder
    dir: PathBuf,
    #[command(flatten)]
    flags: SiteFlags,
}

pub fn run(Args { dir, flags }: Args, assets: &Assets) -> anyhow::Result<Exit> {
    let overrides = environment::overrides(flags.config.as_deref(), &flags)?;
    let (overrides, _demo_site) = demo_site::serve_again(&dir, overrides, assets)?;
    let desk = Desk::new(dir, overrides, assets)?;
    // Dropping the runtime waits for a run, which stores the answers that are in flight.
    runtime::new()?.block_on(async {
        let stop = runtime::stop_signal()?;
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).await;
        let listener = listener.context("cannot listen on 127.0.0.1")?;
        let guard = Guard::new(listener.local_addr()?)?;
        terminal::print(guard.address())?;
        terminal::say("Open this address in a browser, and keep it to yourself. Ctrl-C stops.");
        let served = tokio::select! {
            served = axum::serve(listener, server::router(guard, desk.clone())) => served,
            () = stop => Ok(()),
        };
        desk.close();
        Ok(served.map(|()| Exit::Done)?)
    })
}
