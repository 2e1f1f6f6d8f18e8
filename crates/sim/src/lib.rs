//! A table behind a top-k interface, in memory or on loopback.
//!
//! A [`Table`] holds the rows and knows their true skyline. A [`Site`] ranks them and answers
//! queries. A [`Server`] puts a site on loopback, with a [`Fault`] wherever a test wants one.
//!
//! ```
//! use std::num::NonZeroUsize;
//!
//! use skycrawl_core::{Bounds, Query};
//! use skycrawl_sim::{Ranking, Sheet, Site, Table};
//!
//! let sheet = Sheet::parse("gems.csv", b"id,price,carat\na,300,0.3\nb,500,0.2\nc,900,0.7\n")?;
//! let table = Table::from_sheet(&sheet, &["price:low".parse()?, "carat:high".parse()?])?;
//! assert_eq!(Vec::from_iter(table.band(1).into_keys()), ["a", "c"]);
//!
//! let schema = table.schema(NonZeroUsize::MIN)?.with_order_by("price")?;
//! let site = Site::new(table, schema, &Ranking::By("price".into()), 1)?;
//! let all = Query { bounds: vec![Bounds::default(); 2], part: None, offset: 0, limit: 1 };
//! assert_eq!(site.answer(&all)?.rows[0].id, "a");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod caption;
mod column;
mod index;
mod load;
mod oracle;
mod ranking;
mod server;
mod site;
mod spec;
mod synthetic;
mod table;
mod wire;

pub use caption::Caption;
pub use ranking::Ranking;
pub use server::{Fault, Quota, Request, Server, Settings};
pub use site::{Refusal, Site, SiteError};
pub use skycrawl_input::Sheet;
pub use spec::{AttributeSpec, Better, SpecError};
pub use synthetic::{Distribution, Synthetic};
pub use table::Table;
pub use wire::{KEY_VARIABLE, Wire};
