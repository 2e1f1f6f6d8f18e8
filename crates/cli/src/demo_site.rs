//! The demo's site: the diamonds table on loopback. It runs only while a command needs it.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::Context;
use skycrawl_engine::Folder;
use skycrawl_input::Sheet;
use skycrawl_jobs::Layers;
use skycrawl_sim::{Caption, Ranking, Server, Settings, Site, Table};

use crate::assets::Assets;

pub const PAGE_SIZE: usize = 50;
const ATTRIBUTES: [&str; 5] = [
    "price:low",
    "carat:high",
    "cut:Ideal,Premium,Very Good,Good,Fair",
    "color:D,E,F,G,H,I,J",
    "clarity:IF,VVS1,VVS2,VS1,VS2,SI1,SI2,I1",
];
const TITLE: &str = "{carat} ct {cut} diamond, {color} {clarity}";
/// A folder with this file holds a crawl of the demo's site.
const MARKER_FILE: &str = ".demo";

pub fn serve(assets: &Assets) -> anyhow::Result<Server> {
    let attributes = ATTRIBUTES.iter().map(|text| text.parse()).collect::<Result<Vec<_>, _>>()?;
    let table = Table::from_sheet(&Sheet::parse("diamonds.csv.gz", assets.diamonds)?, &attributes)?;
    let table = table.with_unit("price", "USD")?.with_caption(Caption::Title, TITLE)?;
    let schema = table.schema(PAGE_SIZE.try_into()?)?.with_order_by("price")?;
    let site = Site::new(table, schema, &Ranking::By("price".into()), 1)?;
    Server::start(site, Settings::default()).context("cannot listen on 127.0.0.1")
}

/// If a folder is the demo's, starts its site and adds the new address to a command's settings.
pub fn serve_again(
    dir: &Path,
    settings: Layers,
    assets: &Assets,
) -> anyhow::Result<(Layers, Option<Server>)> {
    if !is_marked(dir) || settings.sets("base_url") {
        return Ok((settings, None));
    }
    let server = serve(assets)?;
    Ok((settings.with_values(&BTreeMap::from([("base_url", server.url())]))?, Some(server)))
}

pub fn is_marked(dir: &Path) -> bool {
    dir.join(MARKER_FILE).exists()
}

pub fn mark(folder: &Folder) -> anyhow::Result<()> {
    Ok(folder.write(MARKER_FILE, "`skycrawl demo` may start this folder afresh.\n")?)
}
