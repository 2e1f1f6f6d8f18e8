//! One self-contained page about merged crawls. Its source is in `page/`.

mod data;
mod summary;

use base64::Engine as _;
use base64::engine::general_purpose::STANDARD;
use sha2::{Digest, Sha256};

use crate::Merged;

const BODY: &str = include_str!("../../page/body.html");
const STYLE: &str = concat!(
    include_str!("../../page/vendor/uPlot.min.css"),
    "\n",
    include_str!("../../page/style.css"),
);
const PLOTTER: &str = concat!(
    "/*\n",
    include_str!("../../page/vendor/uPlot.LICENSE.txt"),
    "*/\n",
    include_str!("../../page/vendor/uPlot.iife.min.js"),
);
/// Each after those that it imports. They become one module, so their top-level names must differ.
const MODULES: [&str; 20] = [
    include_str!("../../page/dom.js"),
    include_str!("../../page/values.js"),
    include_str!("../../page/address.js"),
    include_str!("../../page/exact.js"),
    include_str!("../../page/texts.js"),
    include_str!("../../page/ranking.js"),
    include_str!("../../page/guarantee.js"),
    include_str!("../../page/commands.js"),
    include_str!("../../page/verdict.js"),
    include_str!("../../page/controls.js"),
    include_str!("../../page/rows.js"),
    include_str!("../../page/shortlist.js"),
    include_str!("../../page/chart.js"),
    include_str!("../../page/scatter.js"),
    include_str!("../../page/tradeoff.js"),
    include_str!("../../page/progress.js"),
    include_str!("../../page/proof.js"),
    include_str!("../../page/news.js"),
    include_str!("../../page/acts.js"),
    include_str!("../../page/main.js"),
];

impl Merged<'_> {
    /// The report as HTML. It runs no script but its own, and loads nothing but the pictures that
    /// its reader asks for.
    pub fn report(&self) -> String {
        self.page(false)
    }

    /// The same page with the buttons that only the server of `skycrawl open` can answer.
    #[doc(hidden)]
    pub fn served_report(&self) -> String {
        self.page(true)
    }

    fn page(&self, is_served: bool) -> String {
        let data = data::Data::new(self);
        let pictures = if is_served || data.has_images() { "img-src http: https:; " } else { "" };
        let (server, class) =
            if is_served { ("connect-src 'self'; ", " class=\"served\"") } else { ("", "") };
        // With no `<` in it, no text can end the element or open a comment.
        let data = serde_json::to_string(&data).unwrap_or_default().replace('<', "\\u003c");
        let script = join(&MODULES);
        let (plotter, style) = (join(&[PLOTTER]), join(&[STYLE]));
        let policy = format!(
            "default-src 'none'; script-src {} {}; style-src {}; {pictures}{server}base-uri 'none'; form-action 'none'",
            hash(&plotter),
            hash(&script),
            hash(&style),
        );
        format!(
            r#"<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="referrer" content="no-referrer">
<title>skycrawl report</title>
<style>{style}</style>
</head>
<body{class}>
{BODY}<script type="application/json" id="data">{data}</script>
<script>{plotter}</script>
<script type="module">{script}</script>
</body>
</html>
"#
        )
    }
}

/// The files as one, without imports. Lines end in `\n` alone, as they do when a browser hashes them.
fn join(files: &[&str]) -> String {
    let lines = files.iter().flat_map(|file| file.lines());
    lines.filter(|line| !line.starts_with("import ")).flat_map(|line| [line, "\n"]).collect()
}

fn hash(text: &str) -> String {
    format!("'sha256-{}'", STANDARD.encode(Sha256::digest(text)))
}
