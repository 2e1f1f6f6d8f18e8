//! Notices when one database holds several ledgers.
//!
//! PostgreSQL looks for a table first in the schema that is named for the role. So two roles can
//! each create a ledger of their own, and spend one budget twice.

use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};

use super::session::{Failure, Session};

/// The role, and the schema of each ledger, with that of the ledger in use first.
const LEDGERS: &str = "
    SELECT quote_ident(current_user), relnamespace::regnamespace FROM pg_class
    WHERE relname = 'skycrawl_format' AND relkind = 'r'
    ORDER BY oid <> 'skycrawl_format'::regclass, oid";

/// Warns if there is a ledger in another schema. It may be another team's, so it is no error.
pub fn warn(session: &Session) -> Result<(), Failure> {
    let ledgers = session.rows(LEDGERS)?;
    let [ours, theirs, ..] = ledgers.as_slice() else { return Ok(()) };
    let [role, ours, theirs] =
        [ours.get(0), ours.get(1), theirs.get(1)].map(Option::unwrap_or_default);
    let tables =
        ["format", "charges", "holds", "turns"].map(|it| format!("{theirs}.skycrawl_{it}"));
    tracing::warn!(
        "this ledger is in the schema {ours}, and the database has another in the schema {theirs}. \
         They share no budget. To use that one, have its owner run `GRANT USAGE ON SCHEMA {theirs} \
         TO {role}; GRANT SELECT, INSERT, UPDATE, DELETE ON {} TO {role}`, and add `{}` to the \
         address on every machine. To keep them apart, add `{}` here",
        tables.join(", "),
        option_for(theirs),
        option_for(ours),
    );
    Ok(())
}

/// The option of an address that chooses a schema.
fn option_for(schema: &str) -> String {
    // The server splits its options at spaces, unless a backslash stands before them.
    let escaped = schema.replace('\\', "\\\\").replace(' ', "\\ ");
    let encoded = utf8_percent_encode(&escaped, const { &NON_ALPHANUMERIC.remove(b'_') });
    format!("options=-csearch_path%3D{encoded}")
}
