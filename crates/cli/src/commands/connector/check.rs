//! `connector check`: validates a connector, and shows what it would send.

use serde_json::json;
use skycrawl_core::{Attribute, Filter, Prefer, Schema};
use skycrawl_engine::Site;
use skycrawl_http::{Connector, Options};

use super::{live, samples};
use crate::connection::Connection;
use crate::flags::SiteFlags;
use crate::output::terminal;
use crate::{Assets, Exit, exit};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  skycrawl connector check my-site.toml
  skycrawl connector check my-site.toml --live")]
#[command(mut_arg("config", |flag| flag.requires("live")))]
pub struct Args {
    /// A built-in name, or the path of a connector file
    site: String,
    /// Spend a few queries of the budget to test each claim against the site
    #[arg(long)]
    live: bool,
    /// Print one JSON object, for an error too
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    flags: SiteFlags,
}

impl Args {
    pub fn run(self, assets: &Assets) -> anyhow::Result<Exit> {
        let connector = assets.built_in().load(&self.site)?;
        if self.live {
            return live::run(&Connection::new(&connector, &self.flags, assets)?, self.json);
        }
        let mut options = Options::default();
        options.base_url = self.flags.base_url;
        options.params = crate::flags::params_by_name(&self.flags.params);
        options.page_size = self.flags.page_size;
        let site = connector.preview(&options).map_err(exit::usage)?;
        let schema = site.schema();
        let requests = samples::requests(&site).map_err(exit::usage)?;
        if self.json {
            let requests = requests.iter().map(
                |(search, request)| json!({ "query": search.to_string(), "request": request }),
            );
            terminal::print_json(&json!({
                "state": "valid",
                "site": connector.name(),
                "attributes": Vec::from_iter(schema.attributes().iter().map(|it| &it.name)),
                "page_size": schema.page_size(),
                "requests": Vec::from_iter(requests),
            }))?;
            return Ok(Exit::Done);
        }

        terminal::print(format!("{} is valid.", connector.source().name()))?;
        terminal::print(summary(&connector, schema).join("\n"))?;
        let address = options.base_url.as_deref().or(connector.base_url());
        terminal::print(format!(
            "\nRequests to {}, with made-up bounds:",
            address.unwrap_or("--base-url")
        ))?;
        for (search, request) in requests {
            terminal::print(format!("\n# {search}\n{request}"))?;
        }
        terminal::say("\nNothing was sent. Add --live to test these claims against the site.");
        Ok(Exit::Done)
    }
}

fn summary(connector: &Connector, schema: &Schema) -> Vec<String> {
    let mut lines: Vec<String> = schema.attributes().iter().map(describe).collect();
    let by =
        Vec::from_iter(schema.orders().iter().map(|&by| schema.attributes()[by].name.as_str()));
    let order = match (by.as_slice(), schema.is_consistent()) {
        ([_, ..], _) => format!("best {} first", by.join(" or ")),
        ([], true) => "each before those that it dominates".to_owned(),
        ([], false) => "in no declared order".to_owned(),
    };
    lines.push(format!("  {} rows to a page, {order}", schema.page_size()));
    lines.extend(connector.quotas().iter().map(|quota| format!("  at most {quota}")));
    lines
}

fn describe(attribute: &Attribute) -> String {
    let better = if attribute.scale.prefer() == Prefer::Low { "lower" } else { "higher" };
    let kind = match attribute.filter {
        Filter::TwoEnded => "two-ended",
        Filter::OneEnded => "one-ended",
        Filter::Point => "point",
        Filter::None => "not filtered",
    };
    let slack = (!attribute.slack.is_none()).then(|| format!(", slack {}", attribute.slack));
    format!("  {}: {better} is better, {kind}{}", attribute.name, slack.unwrap_or_default())
}
