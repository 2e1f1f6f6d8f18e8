//! The `[response]` table and the rules: how a site lays out its answers.

use serde_json::Value as Json;
use skycrawl_input::Error;
use toml::Spanned;

use super::column_types::ColumnTypes;
use super::document::json;
use super::field::Path;
use super::next_page::NextPage;
use super::row_list::RowList;
use super::{AnswerField, Document, Field, ParseError, Rule};
use crate::file::{self, Format, Key, Layers, Texts};
use crate::params::check_name;
use crate::template::Scope;

pub struct Layout {
    /// What the body is. For JSON inside a page, that is HTML.
    pub format: Format,
    /// What the paths read.
    pub data_format: Format,
    pub rules: Vec<Rule>,
    json_in: Option<(Path, String)>,
    /// Whether the body must end with a newline, which is the only sign that CSV was not cut short.
    needs_final_newline: bool,
    pub rows: RowList,
    pub marker: Option<(Path, String)>,
    pub total: Option<AnswerField>,
    pub columns: Option<AnswerField>,
    pub column_types: Option<ColumnTypes>,
    pub next: Option<NextPage>,
    pub id: Field,
    pub link: Option<Field>,
    pub title: Option<Field>,
    pub image: Option<Field>,
    pub find: Vec<(String, Path)>,
}

impl Layout {
    /// The scope of a template that reads one row.
    pub fn row_scope<'a>(scope: &Scope<'a>, response: &file::Response) -> Scope<'a> {
        scope.with(&["row"]).with_members("find", response.find.keys())
    }

    pub fn compile(
        scope: &Scope<'_>,
        declared: &Spanned<file::Response>,
        rules: &[Spanned<file::Rule>],
        paging: Option<&file::Paging>,
    ) -> Result<Self, Error> {
        let (raw, layers) = (declared.get_ref(), scope.layers);
        check_keys_fit_format(layers, declared)?;
        let format = raw.data_format();
        let (answer_scope, row) = (scope.with(&["answer"]), Self::row_scope(scope, raw));
        let path = |format, text: &Spanned<String>| {
            Path::compile(layers, format, text.get_ref(), text.span())
        };
        let located = |format, key: &Key<String>| {
            let located =
                key.as_ref().map(|text| Ok((path(format, text)?, layers.place(text.span()))));
            located.transpose()
        };
        let of_row = |key: &Key<Texts>| {
            key.as_ref().map(|texts| Field::compile(&row, format, texts)).transpose()
        };
        let of_answer = |key: &Key<file::AnswerField>| {
            key.as_ref().map(|field| AnswerField::compile(&answer_scope, format, field)).transpose()
        };
        let every_line = || Spanned::new(declared.span(), Texts(vec!["$".to_owned()]));
        let rows = raw.rows.clone().or_else(|| (format == Format::Csv).then(every_line));
        let rows = layers.required(&rows, declared.span(), r#"rows = "$.results""#)?;
        let id = layers.required(&raw.id, declared.span(), r#"id = "$.id""#)?;
        let find = raw.find.iter().map(|(name, text)| {
            check_name(layers, name, text)?;
            Ok((name.clone(), path(format, text)?))
        });
        let rules = rules.iter().map(|rule| Rule::compile(&answer_scope, format, rule));
        let types =
            raw.column_types.as_ref().map(|it| ColumnTypes::compile(&answer_scope, format, it));
        Ok(Self {
            format: raw.body_format(),
            data_format: format,
            rules: rules.collect::<Result<_, _>>()?,
            json_in: located(Format::Html, &raw.json_in)?,
            needs_final_newline: format == Format::Csv
                && file::get(&raw.final_newline) != Some(&false),
            rows: RowList::compile(layers, format, rows)?,
            marker: located(format, &raw.marker)?,
            total: of_answer(&raw.total)?,
            columns: of_answer(&raw.columns)?,
            column_types: types.transpose()?,
            next: paging
                .map_or(Ok(None), |paging| NextPage::compile(&answer_scope, format, paging))?,
            id: Field::compile(&row, format, id)?,
            link: of_row(&raw.link)?,
            title: of_row(&raw.title)?,
            image: of_row(&raw.image)?,
            find: find.collect::<Result<_, Error>>()?,
        })
    }

    /// Whether anything reads this header, so that it must be stored with the answer.
    pub fn reads_header(&self, name: &str) -> bool {
        let fields = [&self.total, &self.columns].into_iter().flatten();
        let types = self.column_types.iter().flat_map(|it| [&it.names, &it.types]);
        let of_fields = fields.chain(types).filter_map(AnswerField::header);
        let of_fields = of_fields.chain(self.next_header());
        of_fields.chain(self.rules.iter().filter_map(Rule::header)).any(|known| known == name)
    }

    /// The header that leads to the next page, if one does.
    pub fn next_header(&self) -> Option<&str> {
        self.next.as_ref()?.header()
    }

    /// The document that the paths read.
    pub fn parse(&self, body: &str) -> Result<Document, ParseError> {
        let document = Document::parse(self.format, body)?;
        if self.needs_final_newline && !body.trim().is_empty() && !body.ends_with(['\n', '\r']) {
            let why = "the answer's last line has no line end, so it may have been cut. \
                       If the site never ends it, set final_newline = false under [response]";
            return Err(ParseError::Malformed(why.to_owned()));
        }
        match &self.json_in {
            Some((path, place)) => self.inner_json(path.texts(document.root()), place),
            None => Ok(document),
        }
    }

    /// The JSON in one of a page's elements. Of several, it is the only one that has the rows.
    fn inner_json(&self, texts: Vec<String>, place: &str) -> Result<Document, ParseError> {
        let fault = |what| ParseError::Malformed(format!("`json_in` ({place}) finds {what}"));
        if let [only] = texts.as_slice() {
            return json::parse(only).map(Document::Json);
        }
        let parsed = texts.iter().filter_map(|text| json::parse(text).ok());
        let mut with_rows = parsed.filter(|json: &Json| self.rows.is_in(json));
        match (with_rows.next(), with_rows.next()) {
            (Some(json), None) => Ok(Document::Json(json)),
            (None, _) => Err(fault("no element with the rows in the page")),
            _ => Err(fault("several elements with rows: narrow it to one")),
        }
    }
}

fn check_keys_fit_format(layers: &Layers, declared: &Spanned<file::Response>) -> Result<(), Error> {
    let raw = declared.get_ref();
    let (span, message) = match (raw.format, &raw.json_in, &raw.final_newline) {
        (Format::Xml | Format::Csv, Some(key), _) => {
            (key.span(), "`json_in` is for JSON inside a web page: remove it, or `format`")
        }
        (format, _, Some(key)) if format != Format::Csv => {
            (key.span(), "`final_newline` goes with format = \"csv\": remove it")
        }
        (Format::Html, None, _) if raw.marker.is_none() => (
            declared.span(),
            "half a web page would read as a short answer: add `marker`, \
             a selector of something that follows the last row, such as \"footer\"",
        ),
        _ => return Ok(()),
    };
    Err(layers.error(span, message))
}
