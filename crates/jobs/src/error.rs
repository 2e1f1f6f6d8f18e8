//! Why a job cannot be made, read or run.

use std::fmt::Display;
use std::path::Path;

/// Why a job cannot be made, read or run. What is already stored is left as it was.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A setting, a connector or a list of searches is wrong. Nothing was sent.
    #[error("{0}")]
    Usage(String),
    /// What a folder holds cannot be read, or does not fit the connector.
    #[error("{0}")]
    Stored(String),
    /// A folder or the ledger cannot be used.
    #[error(transparent)]
    Engine(#[from] skycrawl_engine::Error),
}

impl Error {
    pub(crate) fn usage(fault: impl Display) -> Self {
        Self::Usage(fault.to_string())
    }

    /// A file that cannot be read or written.
    pub(crate) fn storage(path: &Path, fault: impl Display) -> Self {
        skycrawl_engine::Error::Storage { path: path.to_owned(), detail: fault.to_string() }.into()
    }

    /// A file that does not hold what was written to it.
    pub(crate) fn damaged(path: &Path, fault: impl Display) -> Self {
        skycrawl_engine::Error::Damaged { path: path.to_owned(), detail: fault.to_string() }.into()
    }

    pub(crate) fn stored(fault: impl Display) -> Self {
        Self::Stored(fault.to_string())
    }
}

/// A path as one word of a command that an error advises, ready to be pasted into a shell.
pub fn shell_word(path: &Path) -> String {
    let is_like_a_flag = path.as_os_str().as_encoded_bytes().starts_with(b"-");
    let text = format!("{}{}", if is_like_a_flag { "./" } else { "" }, path.display());
    shlex::try_quote(&text).map_or_else(|_| text.clone(), Into::into)
}

/// How a condition on a text is read, for when no row meets it.
#[doc(hidden)]
pub const TEXT_CONDITIONS: &str = "With a text, = wants the whole of it and ~ a part, as in \
    'model~Foc'. Alternatives take |, as in 'model=Focus|Kuga'";
