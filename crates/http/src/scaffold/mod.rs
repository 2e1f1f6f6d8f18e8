//! Drafts a connector file from a copied request and a saved answer. It sends nothing.

mod bounds;
mod clauses;
mod column;
mod conditions;
mod curl;
mod engines;
mod keys;
mod request;
mod roles;
mod sample;
mod table;
mod toml_writer;
mod words;
mod write;

use skycrawl_engine::Site;
use skycrawl_input::Source;

use self::bounds::Columns;
use self::curl::Curl;
use self::keys::SecretFinder;
use self::request::Request;
use self::sample::{Sample, split_headers};
use self::write::Guesses;
use crate::{Connector, Options, SetupError};

/// A first version of a connector file, in which each guess is marked.
///
/// ```
/// let curl = "curl 'https://gems.example/search?max_price=500&api_key=s3cret'";
/// let scaffold = skycrawl_http::Scaffold::new("gems", Some(curl), None)?;
/// assert!(scaffold.text.contains(r#"at_most = "max_price""#));
/// assert!(!scaffold.text.contains("s3cret"));
/// # Ok::<(), skycrawl_http::SetupError>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Scaffold {
    /// The file. It holds nothing that looked like a key.
    pub text: String,
    /// What the user should know or do next, one sentence or two each.
    pub notes: Vec<String>,
}

impl Scaffold {
    /// Drafts the connector `name` from a `curl` command, a saved answer, or both.
    pub fn new(
        name: &str,
        curl: Option<&str>,
        sample: Option<&Source>,
    ) -> Result<Self, SetupError> {
        let curl = curl.map(Curl::parse).transpose().map_err(SetupError)?;
        let read = |source: &Source| {
            Sample::read(source.text()).map_err(|why| SetupError::new(source.error(why)))
        };
        let mut found = sample.map(read).transpose()?;
        let all = found.as_mut().map(|it| std::mem::take(&mut it.columns)).unwrap_or_default();
        let (mut columns, mut keys) =
            (Columns { all, named_by_bounds: found.is_none() }, SecretFinder::new(name));
        let request = curl.map(|curl| Request::analyse(curl, &mut keys, &mut columns));
        let guesses = Guesses { name, request, sample: found, keys, columns: columns.all };

        let text = guesses.write();
        let mut notes = vec![
            try_on_sample(name, &text, sample)
                .unwrap_or_else(|why| format!("The draft needs mending before it works: {why}")),
        ];
        notes.extend(guesses.keys.found.iter().map(|key| {
            format!("A key in {} was left out of the file. Put it in {}.", key.source, key.variable)
        }));
        let left_out = guesses.request.iter().map(|it| it.left_out_headers.join(", "));
        notes.extend(left_out.filter(|names| !names.is_empty()).map(|names| {
            format!("These headers describe the browser, and are not sent: {names}.")
        }));
        Ok(Self { text, notes })
    }
}

/// Tries a draft on its own sample, and says how that went.
fn try_on_sample(
    name: &str,
    text: &str,
    sample: Option<&Source>,
) -> Result<String, Box<dyn std::error::Error>> {
    let connector = Connector::parse(&Source::new(format!("{name}.toml"), text))?;
    let site = connector.preview(&Options::default())?;
    let attributes = site.schema().attributes();
    let filtered = attributes.iter().filter(|it| it.filter != skycrawl_core::Filter::None).count();
    let mut note =
        format!("Attributes: {}, of which the site filters {filtered}.", attributes.len());
    if let Some(sample) = sample {
        let rows = site.read(split_headers(sample.text()).1)?.records.len();
        note += &format!(" Rows read from the sample: {rows}.");
    }
    Ok(note)
}
