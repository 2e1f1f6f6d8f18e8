//! `skycrawl choose`: finds the user's worths from their choices, and proves the best rows.

mod input;

use std::path::PathBuf;

use anyhow::anyhow;
use serde_json::json;
use skycrawl_engine::State;
use skycrawl_jobs::{Choosing, Run, Searches, Standing, shell_word};
use skycrawl_results::Chooser;

use self::input::{Input, Key};
use crate::exit::{self, Exit};
use crate::flags::CrawlFlags;
use crate::output::{choice, progress, summary, terminal};
use crate::{Assets, demo_site, environment, runtime};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  skycrawl choose gems.toml --out mine --where 'price<=5000'
  skycrawl choose skycrawl-demo")]
pub struct Args {
    /// With --out, the site: a built-in connector or a connector file. Without, a crawl's folder
    #[arg(value_name = "SITE|DIR", required_unless_present = "out")]
    name: Option<String>,
    /// The folder for a new crawl
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Go on if --out already holds this search, with the conditions given now
    #[arg(long, requires = "out")]
    resume: bool,
    /// With jsonl, each question is a line of JSON, and each reply a line: a, b, same, undo or done
    #[arg(long, default_value = "text")]
    format: Format,
    #[command(flatten)]
    flags: CrawlFlags,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Format {
    Text,
    Jsonl,
}

pub fn run(args: Args, assets: &Assets) -> anyhow::Result<Exit> {
    let Args { name, out, resume, format, flags } = args;
    let goal = &flags.goal;
    if goal.worth.is_some() || goal.cost.is_some() || goal.band.is_some() || flags.all == Some(true)
    {
        return Err(exit::usage(anyhow!(
            "choose finds the worths of a top: leave out --worth, --cost, --band and --all, or \
             give them to `skycrawl crawl`"
        )));
    }
    let (base, built_in) = (environment::base(assets)?, assets.built_in());
    let overrides = environment::overrides(flags.site.config.as_deref(), &flags)?;
    let (dir, searches, _demo_site) = match out {
        Some(dir) => {
            let layers = base.clone().then(&overrides);
            let missing =
                || exit::usage(anyhow!("name the SITE: a connector file or a built-in one"));
            let connector =
                built_in.load(name.as_deref().or(layers.site()).ok_or_else(missing)?)?;
            if !resume && Searches::open(&dir, &built_in).is_ok() {
                return Err(exit::usage(anyhow!(
                    "{} already holds a search: go on with `skycrawl choose {}`, and give it any \
                     flags that have changed, or take another --out",
                    dir.display(),
                    shell_word(&dir)
                )));
            }
            let layers = (&base, &overrides);
            (dir.clone(), Searches::open_or_new(dir, connector, layers, None, &built_in)?, None)
        }
        None => {
            let dir = PathBuf::from(name.unwrap_or_default());
            if !dir.is_dir() {
                let fault = "is no folder: to choose on a site, add --out DIR";
                return Err(exit::usage(anyhow!("{} {fault}", dir.display())));
            }
            let (overrides, server) = demo_site::serve_again(&dir, overrides, assets)?;
            let searches = Searches::open(&dir, &built_in)?.with_settings(&base, &overrides)?;
            (dir, searches, server)
        }
    };
    let (mut choosing, host) = (Choosing::new(searches)?, environment::host()?);
    if !choosing.is_surveyed() {
        let standing = finish(choosing.survey(&host)?)?;
        if !choosing.end_survey(&standing)? {
            last_line(format, None, standing.state)?;
            summary::remarks(&standing, "choose").iter().for_each(terminal::say);
            return Ok(summary::exit(&standing));
        }
    }
    let mut chooser = choosing.chooser()?;
    if !ask(&mut choosing, &mut chooser, format)? {
        last_line(format, Some(&chooser), State::Paused)?;
        let command = format!("skycrawl choose {}", shell_word(&dir));
        terminal::say(format!("paused: your choices are kept. Go on with `{command}`."));
        return Ok(Exit::Paused);
    }
    if format == Format::Text {
        terminal::print(choice::findings(&chooser))?;
        return Ok(summary::conclude(&finish(choosing.prove(&chooser, &host)?)?));
    }
    let standing = finish(choosing.prove(&chooser, &host)?)?;
    last_line(format, Some(&chooser), standing.state)?;
    summary::remarks(&standing, "resume").iter().for_each(terminal::say);
    Ok(summary::exit(&standing))
}

fn finish(run: Run) -> anyhow::Result<Standing> {
    let gate = run.gate().clone();
    Ok(runtime::block_on(&gate, run.finish(progress::of_run()))??)
}

/// Puts the questions, and gives whether the user went on to the end or asked for the result.
fn ask(choosing: &mut Choosing, chooser: &mut Chooser, format: Format) -> anyhow::Result<bool> {
    let mut input = Input::new(format == Format::Text)?;
    while let Some(question) = chooser.question() {
        match format {
            Format::Text => terminal::print(choice::question(&question))?,
            Format::Jsonl => terminal::print_json(&serde_json::to_value(&question)?)?,
        }
        match input.next() {
            Key::Reply(reply) => chooser.reply(reply),
            Key::Undo => chooser.undo(),
            Key::Done => break,
            Key::Pause => return Ok(false),
            Key::Other(line) => {
                terminal::say(format!("{line:?} is no reply: write a, b, same, undo or done"));
                continue;
            }
        }
        choosing.keep(chooser)?;
    }
    Ok(true)
}

fn last_line(format: Format, chooser: Option<&Chooser>, state: State) -> anyhow::Result<()> {
    if format == Format::Jsonl {
        let worth = chooser.map(Chooser::worths).transpose()?.map(|it| choice::worths_json(&it));
        // The exit code must tell of the crawl, even if nobody reads the output.
        let _ = terminal::print_json(&json!({ "worth": worth, "state": state }));
    }
    Ok(())
}
