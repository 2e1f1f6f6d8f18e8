//! `skycrawl watch`: brings a folder up to today's stock, once or on a schedule, and tells the news.

mod receivers;

use std::path::PathBuf;
use std::time::Duration;

use jiff::Timestamp;
use serde::Serialize;
use skycrawl_engine::State;
use skycrawl_jobs::{Error, Host, Layers, Message, Receiver, Searches, Standing, Watch};
use tokio::runtime::Runtime;
use tokio_util::sync::CancellationToken;

use self::receivers::Receivers;
use crate::flags::{CrawlFlags, Setting};
use crate::output::diff::FormatFlag;
use crate::output::{self, clock, progress, summary, terminal};
use crate::{Assets, Exit, demo_site, environment, runtime};

/// Timers stand still while a machine is suspended, so a sleep looks at the clock this often.
const CLOCK_CHECK: Duration = Duration::from_secs(30);

#[derive(clap::Args)]
#[command(after_help = "Example:\n  skycrawl watch skycrawl-demo --run 'cat >> deals.txt'")]
pub struct Args {
    /// The crawl's folder
    dir: PathBuf,
    /// A table for people, or one JSON object a line
    #[arg(long, default_value = "table")]
    format: FormatFlag,
    /// Go on with a corrected connector
    #[arg(long, value_name = "FILE")]
    connector: Option<String>,
    #[command(flatten)]
    flags: Flags,
}

#[derive(clap::Args, Serialize)]
struct Flags {
    /// Keep going, and begin a round this often, such as 6h [default: off, for one round]
    #[arg(long, value_name = "TIME")]
    every: Option<Setting>,
    /// Post better deals to this address, as JSON that Slack and Discord read
    #[arg(long, value_name = "URL")]
    webhook: Option<String>,
    /// Give better deals to this shell command, as text on its standard input
    #[arg(long, value_name = "COMMAND")]
    run: Option<String>,
    #[command(flatten)]
    #[serde(flatten)]
    crawl: CrawlFlags,
}

pub fn run(args: Args, assets: &Assets) -> anyhow::Result<Exit> {
    let base = environment::base(assets)?;
    let overrides = environment::overrides(args.flags.crawl.site.config.as_deref(), &args.flags)?;
    let settings = base.clone().then(&overrides).watch()?;
    let (overrides, _demo_site) = demo_site::serve_again(&args.dir, overrides, assets)?;
    let folder = WatchedFolder { args: &args, assets, base, overrides };
    let receivers = Receivers::new(&settings, &args.dir, args.format)?;
    let watch = Watch::open(&folder.searches()?, receivers.kinds(), output::readable())?;

    let (runtime, stop) = (runtime::new()?, CancellationToken::new());
    let (signal, on_signal) = (runtime.block_on(async { runtime::stop_signal() }), stop.clone());
    let signal = signal?;
    runtime.spawn(async move {
        signal.await;
        on_signal.cancel();
    });
    let mut watcher =
        Watcher { folder, watch, receivers, host: environment::host()?, runtime, stop };
    let exit = match settings.every {
        Some(every) => watcher.keep_going(every),
        None => watcher.once(),
    };
    // A name lookup that hangs must not hold up the exit.
    watcher.runtime.shutdown_timeout(Duration::from_secs(1));
    exit
}

struct WatchedFolder<'a> {
    args: &'a Args,
    assets: &'a Assets,
    base: Layers,
    overrides: Layers,
}

impl WatchedFolder<'_> {
    /// Read anew for each round, as a `resume` in between may have changed the settings.
    fn searches(&self) -> Result<Searches, Error> {
        let built_in = self.assets.built_in();
        let searches = Searches::open(&self.args.dir, &built_in)?.abridged();
        let searches = searches.with_settings(&self.base, &self.overrides)?;
        Ok(match &self.args.connector {
            Some(file) => searches.with_connector(&built_in.load(file)?),
            None => searches,
        })
    }
}

struct Watcher<'a> {
    folder: WatchedFolder<'a>,
    watch: Watch,
    receivers: Receivers,
    host: Host,
    runtime: Runtime,
    /// Cancelled by Ctrl-C and SIGTERM.
    stop: CancellationToken,
}

impl Watcher<'_> {
    fn once(&mut self) -> anyhow::Result<Exit> {
        let (outcome, is_all_taken) = self.round_and_messages();
        let standing = outcome?;
        summary::remarks(&standing, "watch").iter().for_each(terminal::say);
        if matches!(standing.state, State::Paused | State::Failed) && self.receivers.are_named() {
            terminal::say("Give --webhook or --run again each time, as no folder keeps them.");
        }
        Ok(if is_all_taken? { summary::exit(&standing) } else { Exit::Failed })
    }

    /// Only a signal or a wrong setting ends it.
    fn keep_going(&mut self, every: Duration) -> anyhow::Result<Exit> {
        let mut has_warned = false;
        loop {
            let began = Timestamp::now();
            let mut next = began.checked_add(every).unwrap_or(Timestamp::MAX);
            let (outcome, delivered) = self.round_and_messages();
            if let Err(error) = delivered {
                tracing::error!("{error}");
            }
            match outcome {
                Err(error @ Error::Usage(_)) => return Err(error.into()),
                Err(error) => tracing::error!("{error}"),
                Ok(standing) if self.stop.is_cancelled() => return Ok(summary::exit(&standing)),
                Ok(standing) => {
                    summary::reasons(&standing).iter().for_each(terminal::say);
                    has_warned = has_warned || self.warn_of_shortfall(&standing, every);
                    let pause = standing.resume_at().filter(|_| standing.state == State::Paused);
                    next = pause.filter(|&end| end > began).unwrap_or(next);
                }
            }
            tracing::info!("going on at {}", clock::local(next.max(Timestamp::now())));
            if !self.sleep_until(next) {
                return Ok(Exit::Done);
            }
        }
    }

    /// Gives how the round has ended, and whether every message was taken.
    fn round_and_messages(&mut self) -> (Result<Standing, Error>, Result<bool, Error>) {
        let (outcome, mut news) = (self.round(), None);
        let delivered = self.watch.deliver(|to, message| {
            if let (Receiver::Output, Message::News(latest)) = (to, message) {
                news = Some(latest.clone());
            }
            self.runtime.block_on(self.receivers.send(to, message))
        });
        if let Ok((1.., standing)) = &outcome
            && matches!(standing.state, State::Complete | State::Unproven)
        {
            let silence = output::watch::silence(news.as_ref(), self.receivers.are_named());
            silence.into_iter().for_each(terminal::say);
        }
        (outcome.map(|(_, standing)| standing), delivered)
    }

    /// Gives the round's number too.
    fn round(&mut self) -> Result<(u64, Standing), Error> {
        let run = self.folder.searches().and_then(|it| self.watch.start(it, &self.host));
        let outcome = run.and_then(|run| {
            let (gate, stop) = (run.gate().clone(), self.stop.clone());
            let interrupter = self.runtime.spawn(async move {
                stop.cancelled().await;
                gate.interrupt();
            });
            let outcome = self.runtime.block_on(run.finish(progress::of_run()));
            interrupter.abort();
            outcome
        });
        let number = self.watch.round_under_way();
        let standing = self.watch.record(outcome)?;
        terminal::say(output::watch::round(number, &standing));
        Ok((number, standing))
    }

    /// Gives whether it has warned.
    fn warn_of_shortfall(&self, standing: &Standing, every: Duration) -> bool {
        let allowances = self.folder.searches().map(|it| it.allowances(&self.host));
        let quotas = Vec::from_iter(allowances.into_iter().flatten().map(|it| it.quota));
        let cost = |round: &Standing| {
            let queries = summary::sum(round, |status| status.queries - status.carried);
            (queries, matches!(round.state, State::Complete | State::Unproven))
        };
        // The folder holds the latest round that has finished, if any has.
        let latest = self.folder.searches().and_then(|it| it.standing());
        let (queries, is_finished) = latest.iter().map(cost).fold(cost(standing), Ord::max);
        let warning = output::watch::shortfall(queries, is_finished, every, &quotas);
        warning.inspect(|warning| tracing::warn!("{warning}")).is_some()
    }

    /// Gives `false` if a signal came first.
    fn sleep_until(&self, time: Timestamp) -> bool {
        let sleep = async {
            while let Ok(left) = Duration::try_from(Timestamp::now().duration_until(time)) {
                tokio::time::sleep(left.min(CLOCK_CHECK)).await;
            }
        };
        self.runtime.block_on(self.stop.run_until_cancelled(sleep)).is_some()
    }
}
