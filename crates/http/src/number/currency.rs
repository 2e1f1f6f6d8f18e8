//! The signs and codes of currencies, and which of them agree.

/// The characters that mark a number as money, whatever its attribute's `unit` is.
const SYMBOLS: &str = "$€£¥₹₩₽₺₴₪₫₱฿￥";
const DOLLARS: &str = "USD CAD AUD NZD HKD SGD TWD MXN BRL ARS CLP COP UYU DOP CUP NIO BBD BMD BND \
    BSD BZD FJD GYD JMD KYD LRD NAD SBD SRD TTD XCD ZWL CVE MOP TOP WST";
/// Each sign with the codes that use it, the commonest first.
const SIGNS: [(&str, &str); 36] = [
    ("$", DOLLARS),
    ("€", "EUR"),
    ("£", "GBP EGP FKP GIP LBP SDG SHP SSP SYP"),
    ("¥", "JPY CNY CNH RMB"),
    ("￥", "JPY CNY CNH RMB"),
    ("₹", "INR"),
    ("₩", "KRW KPW"),
    ("₽", "RUB"),
    ("₺", "TRY"),
    ("₴", "UAH"),
    ("₪", "ILS NIS"),
    ("₫", "VND"),
    ("₱", "PHP"),
    ("฿", "THB"),
    ("₦", "NGN"),
    ("A$", "AUD"),
    ("C$", "CAD NIO"),
    ("J$", "JMD"),
    ("N$", "NAD"),
    ("R$", "BRL"),
    ("S$", "SGD"),
    ("U$", "USD"),
    ("NT$", "TWD"),
    ("RD$", "DOP"),
    ("E£", "EGP"),
    ("kr", "SEK NOK DKK ISK"),
    ("zł", "PLN"),
    ("Kč", "CZK"),
    ("Ft", "HUF"),
    ("lei", "RON MDL"),
    ("Fr", "CHF"),
    ("Rs", "INR PKR LKR NPR MUR"),
    ("Rp", "IDR"),
    ("RM", "MYR"),
    ("R", "ZAR"),
    ("TL", "TRY"),
];

/// A sign or a code, as it is written beside a number.
#[derive(Clone, PartialEq, Eq)]
pub struct Currency {
    pub written: String,
    /// The codes that a sign may stand for, the commonest first. Empty for a code.
    codes: Vec<&'static str>,
}

impl Currency {
    pub fn parse(text: &str) -> Option<Self> {
        let codes = codes_of(text.trim_end_matches('.')).unwrap_or_else(|| {
            // In `CA$` or `CN¥`, the letters begin the code.
            let Some((country, symbol)) = split_symbol(text) else { return Vec::new() };
            let codes = codes_of(symbol).unwrap_or_default().into_iter();
            codes.filter(|code| code.starts_with(country)).collect()
        });
        let is_currency = !codes.is_empty() || is_code(text) || has_symbol(text);
        is_currency.then(|| Self { written: text.to_owned(), codes })
    }

    /// The currency that a unit such as `USD` or `€/h` begins with.
    pub fn of_unit(unit: &str) -> Option<Self> {
        let first = unit.split(['/', ' ']).next()?;
        let capitals = first.to_ascii_uppercase();
        let is_known = SIGNS.iter().any(|(_, codes)| codes.split(' ').any(|it| it == capitals));
        Self::parse(if is_known { &capitals } else { first })
    }

    /// A sign agrees with each code that uses it. Two signs must usually mean the same, because a
    /// site that writes both `$` and `CA$` does so to tell them apart.
    pub fn agrees_with(&self, other: &Self) -> bool {
        match (self.codes.first(), other.codes.first()) {
            (Some(ours), Some(theirs)) => ours == theirs,
            (Some(_), None) => self.codes.contains(&other.written.as_str()),
            (None, Some(_)) => other.agrees_with(self),
            (None, None) => self.written == other.written,
        }
    }
}

fn codes_of(sign: &str) -> Option<Vec<&'static str>> {
    SIGNS.iter().find(|(known, _)| *known == sign).map(|(_, codes)| codes.split(' ').collect())
}

pub fn is_code(text: &str) -> bool {
    text.len() == 3 && text.bytes().all(|byte| byte.is_ascii_uppercase())
}

/// Whether the text is a symbol such as `$`, perhaps after a country, as in `US$`.
pub fn has_symbol(text: &str) -> bool {
    split_symbol(text).is_some()
}

fn split_symbol(text: &str) -> Option<(&str, &str)> {
    let country = text.strip_suffix(|c| SYMBOLS.contains(c))?;
    let is_country = country.len() <= 2 && country.bytes().all(|byte| byte.is_ascii_uppercase());
    // `M€` and `K$` are millions and thousands.
    (is_country && !matches!(country, "K" | "M" | "B")).then(|| text.split_at(country.len()))
}

pub const ASK_FOR_ONE: &str =
    "make the request ask for one currency, and crawl again in a new folder";
