//! What to measure, as a workload file says it.

use std::fmt::{self, Display};
use std::num::NonZeroUsize;
use std::str::FromStr;

use serde::Deserialize;
use serde::de::{self, Deserializer};
use skycrawl_core::{Algorithm, Filter, Formula, GoalError, Ties, Top, Worths};
use skycrawl_input::Source;
use skycrawl_sim::{AttributeSpec, Distribution, Ranking, SpecError};

use crate::Error;

/// A simulated site, and the algorithms to run on it.
///
/// One of the lists of numbers may hold several, and the workload then runs once for each.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Workload {
    /// What tables and plots call it.
    pub name: String,
    /// The name of its plot, which several may share. By default its own name.
    pub plot: Option<String>,
    /// A CSV file, or the name of a built-in table.
    pub table: Option<String>,
    /// The shape of a random table, to use in place of a file.
    #[serde(deserialize_with = "word")]
    pub synthetic: Option<Distribution>,
    /// The file's columns that rank. By default all numeric ones, better low.
    #[serde(deserialize_with = "words")]
    pub attributes: Vec<AttributeSpec>,
    /// Other kinds for the attributes, in order. The last stands for all that follow.
    #[serde(deserialize_with = "words")]
    pub kinds: Vec<Kind>,
    /// The ids of the file's rows to leave out.
    pub exclude: Vec<String>,
    /// *n*: the size of a sample of the file, or of the random table.
    #[serde(deserialize_with = "numbers")]
    pub rows: Vec<NonZeroUsize>,
    /// *m*: how many of the attributes to use, from the first on.
    #[serde(deserialize_with = "numbers")]
    pub dimensions: Vec<NonZeroUsize>,
    /// How many values an attribute has. A file keeps the commonest, and the rows that have them.
    #[serde(deserialize_with = "numbers")]
    pub domain: Vec<NonZeroUsize>,
    /// *k*: the most rows in an answer.
    #[serde(deserialize_with = "numbers")]
    pub page_size: Vec<NonZeroUsize>,
    /// *K*: the band to find.
    #[serde(deserialize_with = "numbers")]
    pub band: Vec<NonZeroUsize>,
    /// *N*: find the rows that cost least, in place of a band. Only `auto` does.
    pub top: Option<NonZeroUsize>,
    /// The worths of the top. The workload runs once for each.
    #[serde(deserialize_with = "word_or_words")]
    pub worth: Vec<Worths>,
    /// Formulas for the top. The workload runs once for each of these too.
    #[serde(deserialize_with = "word_or_words")]
    pub cost: Vec<Formula>,
    /// Whether to find the *N*-band too, which holds the top for any worths.
    pub beside_band: bool,
    /// The site's order. By default the sum of the attributes.
    #[serde(deserialize_with = "word")]
    pub ranking: Option<Ranking>,
    /// Whether the planner is told of that order.
    pub declare_order: bool,
    /// Further attributes that a query can sort by. It implies `declare_order`.
    pub orders: Vec<String>,
    /// Whether answers say how many rows match.
    pub count: bool,
    /// Whether the site gives further pages.
    pub paging: bool,
    /// The most rows that the pages of one query reach. It implies `paging`.
    pub max_rows: Option<NonZeroUsize>,
    /// How many rows of a tie to find. By default all.
    #[serde(deserialize_with = "word")]
    pub ties: Option<Ties>,
    /// By default `auto`, the paper's algorithm for the interface, and `baseline` if it can run.
    #[serde(deserialize_with = "words")]
    pub algorithms: Vec<Contender>,
    /// Stops a run after this many queries.
    pub max_queries: Option<NonZeroUsize>,
}

/// An algorithm, perhaps with its own choice of ties: `rq`, or `rq:one`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Contender {
    /// The planner.
    pub algorithm: Algorithm,
    /// Takes the place of the workload's.
    pub ties: Option<Ties>,
}

/// What a site can filter an attribute by, in the words of an [`AttributeSpec`].
#[derive(Clone, Copy, Debug)]
pub struct Kind(pub(crate) Filter);

/// The sizes of one run of a workload. What is `None` is left as the table has it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct RunSize {
    pub rows: Option<NonZeroUsize>,
    pub dimensions: Option<NonZeroUsize>,
    pub domain: Option<NonZeroUsize>,
    pub page_size: NonZeroUsize,
    pub band: NonZeroUsize,
    /// The number that differs from run to run, by its key.
    pub varied: Option<(&'static str, NonZeroUsize)>,
}

const PAGE_SIZE: NonZeroUsize = NonZeroUsize::new(50).unwrap();

impl Workload {
    /// The workloads of a file, one for each `[[workload]]`.
    pub fn parse(source: &Source) -> Result<Vec<Self>, Error> {
        #[derive(Deserialize)]
        #[serde(deny_unknown_fields)]
        struct File {
            workload: Vec<Workload>,
        }
        let workloads = source.parse_toml::<File>()?.workload;
        for (index, Self { name, plot, .. }) in workloads.iter().enumerate() {
            // Each becomes the name of a file.
            let is_plain = |name: &&String| !name.is_empty() && Self::plain_name(name) == **name;
            if let Some(name) = plot.iter().chain([name]).find(|name| !is_plain(name)) {
                let fault = format!(
                    "workload {} has the name {name:?}: give one of letters, digits, - and _",
                    index + 1
                );
                return Err(source.error(fault).into());
            }
            if workloads[..index].iter().any(|other| other.name == *name) {
                let fault = format!("two workloads are named {name}: rename one");
                return Err(source.error(fault).into());
            }
        }
        Ok(workloads)
    }

    /// A few small workloads, on the table `built-in:diamonds` and on random ones.
    pub fn quick() -> Result<Vec<Self>, Error> {
        Self::parse(&Source::new("quick.toml", include_str!("quick.toml")))
    }

    /// The text as a name that a workload may have.
    pub fn plain_name(text: &str) -> String {
        text.replace(|c: char| !c.is_alphanumeric() && c != '_', "-")
    }

    pub(crate) fn run_sizes(&self) -> Result<Vec<RunSize>, Error> {
        let lists = [
            ("rows", &self.rows),
            ("dimensions", &self.dimensions),
            ("domain", &self.domain),
            ("page_size", &self.page_size),
            ("band", &self.band),
        ];
        let mut varying = lists.into_iter().filter(|(_, list)| list.len() > 1);
        let varied = varying.next();
        if let (Some((first, _)), Some((second, _))) = (varied, varying.next()) {
            return Err(
                self.fault(format!("both {first} and {second} vary: give one a single value"))
            );
        }
        let size_at = |index: usize| {
            let pick = |list: &[NonZeroUsize]| list.get(index).or(list.first()).copied();
            RunSize {
                rows: pick(&self.rows),
                dimensions: pick(&self.dimensions),
                domain: pick(&self.domain),
                page_size: pick(&self.page_size).unwrap_or(PAGE_SIZE),
                band: pick(&self.band).unwrap_or(NonZeroUsize::MIN),
                varied: varied.map(|(key, list)| (key, list[index])),
            }
        };
        Ok((0..varied.map_or(1, |(_, list)| list.len())).map(size_at).collect())
    }

    /// The top for each of the worths and formulas. There is none if the workload asks for a band.
    pub(crate) fn tops(&self) -> Result<Vec<Top>, Error> {
        match (self.top, self.worth.len() + self.cost.len()) {
            (None, 0) => Ok(Vec::new()),
            (None, _) => Err(self.fault("worths rank a top: add `top`, such as --top 10")),
            (Some(_), 0) => {
                Err(self
                    .fault("a top needs worths: add `worth`, such as --worth price=1,carat=4000"))
            }
            (Some(_), _) if !self.band.is_empty() => Err(self.fault(GoalError::TopWithBand)),
            (Some(count), _) => {
                let by_worths = self.worth.iter().map(|it| Top::new(count, it.clone()));
                let by_formulas = self.cost.iter().map(|it| Top::by_formula(count, it.clone()));
                Ok(by_worths.chain(by_formulas).collect())
            }
        }
    }

    pub(crate) fn fault(&self, fault: impl Display) -> Error {
        Error::Workload { workload: self.name.clone(), fault: fault.to_string() }
    }
}

impl FromStr for Contender {
    type Err = GoalError;

    fn from_str(text: &str) -> Result<Self, GoalError> {
        Ok(match text.split_once(':') {
            Some((name, ties)) => Self { algorithm: name.parse()?, ties: Some(ties.parse()?) },
            None => Self { algorithm: text.parse()?, ties: None },
        })
    }
}

impl Display for Contender {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.algorithm)?;
        self.ties.map_or(Ok(()), |ties| write!(f, ":{ties}"))
    }
}

impl FromStr for Kind {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let spec: Result<AttributeSpec, SpecError> = format!("any:low:{text}").parse();
        spec.ok().filter(|spec| spec.name == "any").map(|spec| Self(spec.filter)).ok_or_else(|| {
            format!("{text:?} is not a kind: use two-ended, one-ended, point or unfiltered")
        })
    }
}

/// A value that is written as text.
struct FromText<T>(T);

impl<'de, T: FromStr<Err: Display>> Deserialize<'de> for FromText<T> {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        String::deserialize(from)?.parse().map(Self).map_err(de::Error::custom)
    }
}

fn word<'de, D: Deserializer<'de>, T: FromStr<Err: Display>>(
    from: D,
) -> Result<Option<T>, D::Error> {
    Ok(Some(FromText::deserialize(from)?.0))
}

fn words<'de, D: Deserializer<'de>, T: FromStr<Err: Display>>(from: D) -> Result<Vec<T>, D::Error> {
    Ok(Vec::<FromText<T>>::deserialize(from)?.into_iter().map(|word| word.0).collect())
}

fn word_or_words<'de, D: Deserializer<'de>, T: FromStr<Err: Display>>(
    from: D,
) -> Result<Vec<T>, D::Error> {
    #[derive(Deserialize)]
    #[serde(untagged, expecting = "expected a text, or a list of texts")]
    enum Texts {
        One(String),
        Many(Vec<String>),
    }
    let texts = match Texts::deserialize(from)? {
        Texts::One(text) => vec![text],
        Texts::Many(texts) => texts,
    };
    texts.iter().map(|text| text.parse().map_err(de::Error::custom)).collect()
}

fn numbers<'de, D: Deserializer<'de>>(from: D) -> Result<Vec<NonZeroUsize>, D::Error> {
    #[derive(Deserialize)]
    #[serde(untagged, expecting = "expected a whole number above zero, or a list of them")]
    enum Numbers {
        One(NonZeroUsize),
        Many(Vec<NonZeroUsize>),
    }
    Ok(match Numbers::deserialize(from)? {
        Numbers::One(number) => vec![number],
        Numbers::Many(numbers) => numbers,
    })
}
