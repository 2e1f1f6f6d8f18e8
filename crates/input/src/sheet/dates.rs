//! Reads a column as dates. A cell such as `01/02/2024` takes its meaning from the cells around it.

use jiff::civil::Date;

use super::Sheet;
use crate::Error;

const FORMATS: [&str; 10] = [
    "%Y-%m-%d",
    "%Y/%m/%d",
    "%d.%m.%Y",
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%d-%m-%Y",
    "%m-%d-%Y",
    "%d %b %Y",
    "%d-%b-%Y",
    "%b %d, %Y",
];

impl Sheet {
    /// Whether a column's first value is a date.
    pub fn holds_dates(&self, column: usize) -> bool {
        FORMATS.iter().any(|format| date(format, self.first_value(column)).is_some())
    }

    /// A column's dates, `None` where one is missing.
    ///
    /// They are read in the format that fits them all. Two that fit must agree on every date.
    pub fn dates(&self, column: usize) -> Result<Vec<Option<Date>>, Error> {
        let unlike = format!("is not written like {}: correct it", self.first_value(column));
        let [mut best, others @ ..] =
            FORMATS.map(|format| self.values(column, |cell| date(format, cell), &unlike));
        for other in others {
            match (&best, &other) {
                (Ok(ours), Ok(theirs)) => {
                    if let Some(row) = ours.iter().zip(theirs).position(|(a, b)| a != b) {
                        let fault =
                            "could start with the day or the month: write dates as 2017-11-22";
                        return Err(self.error_at(row, column, fault));
                    }
                }
                (Ok(_), Err(_)) => {}
                // The format that reads furthest is the one that was meant.
                (Err(ours), Err(theirs)) if ours.line() >= theirs.line() => {}
                (Err(_), _) => best = other,
            }
        }
        best
    }

    fn first_value(&self, column: usize) -> &str {
        self.cells(column).find(|cell| !Self::is_missing(cell)).unwrap_or_default()
    }
}

/// A year of two digits names no century, so it is no date.
fn date(format: &str, cell: &str) -> Option<Date> {
    Date::strptime(format, cell).ok().filter(|date| date.year() >= 1000)
}
