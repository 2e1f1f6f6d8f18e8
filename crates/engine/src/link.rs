//! Paging by link: each page names the next one, by its address or by a cursor.

/// The way on from a page, as [`Extras::next`](crate::Extras::next) gives it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Link {
    /// Whatever [`Site::follow`](crate::Site::follow) needs. It must not hold a secret.
    pub text: String,
    /// Why the link must not be followed, such as that it leads to another site.
    pub refusal: Option<String>,
    /// Whether the link cannot have expired: one to the same page failed, the pages before were
    /// read again, and other links have worked. Only then does "not found" mean "no more rows".
    pub is_renewed: bool,
}

impl Link {
    /// A link that may be followed.
    pub fn new(text: impl Into<String>) -> Self {
        Self { text: text.into(), refusal: None, is_renewed: false }
    }
}
