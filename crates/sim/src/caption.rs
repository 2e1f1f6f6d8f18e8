//! The columns that tell a person which thing a row is.

use skycrawl_input::nearest;

use crate::SpecError;

/// What a site shows of a row, beside its values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Caption {
    /// What the row is called.
    Title,
    /// The address of its listing.
    Link,
    /// The address of its picture.
    Image,
}

/// A part of a pattern such as `{year} {make}`.
#[derive(Clone, Debug)]
pub(crate) enum Piece {
    Text(String),
    /// An attribute or a detail, by its name.
    Column(String),
    Id,
}

impl Caption {
    /// The names of the columns that are taken for it, unless another is chosen.
    pub(crate) fn usual_columns(self) -> &'static [&'static str] {
        match self {
            Self::Title => &["title", "name"],
            Self::Link => &["link", "url"],
            Self::Image => &["image", "image_url", "photo", "picture"],
        }
    }
}

/// Reads the name of a known column, or text with names in braces.
pub(crate) fn pieces(known: &[&str], pattern: &str) -> Result<Vec<Piece>, SpecError> {
    let whole = column(known, pattern);
    if whole.is_ok() || !pattern.contains('{') {
        return whole.map(|piece| vec![piece]);
    }
    let (mut pieces, mut rest) = (Vec::new(), pattern);
    while let Some((text, after)) = rest.split_once('{') {
        let unclosed = || SpecError(format!("{pattern:?} has a `{{` with no `}}`: close it"));
        let (name, after) = after.split_once('}').ok_or_else(unclosed)?;
        pieces.extend([Piece::Text(text.to_owned()), column(known, name)?]);
        rest = after;
    }
    pieces.push(Piece::Text(rest.to_owned()));
    Ok(pieces)
}

fn column(known: &[&str], name: &str) -> Result<Piece, SpecError> {
    let exact = known.iter().find(|known| **known == name);
    match exact.or_else(|| known.iter().find(|known| known.eq_ignore_ascii_case(name.trim()))) {
        Some(found) => Ok(Piece::Column((*found).to_owned())),
        None if name.eq_ignore_ascii_case("id") => Ok(Piece::Id),
        None => Err(SpecError(match nearest(name, known.iter().copied()) {
            Some(meant) => format!("there is no column {name:?}: did you mean {meant:?}?"),
            None => format!("there is no column {name:?}: choose from {}", known.join(", ")),
        })),
    }
}
