//! A connector file, checked and compiled.

use std::fmt;
use std::num::NonZeroUsize;
use std::sync::Arc;
use std::time::Duration;

use encoding_rs::Encoding;
use skycrawl_core::{Filter, MAX_ATTRIBUTES};
use skycrawl_engine::{BillingDay, Period, Quota, Rate};
use skycrawl_input::{Error, Source};
use toml::Spanned;
use url::Url;

use crate::answer::Layout;
use crate::attribute::{Attribute, FileContext};
use crate::changes::ChangeFilter;
use crate::choices::choices;
use crate::file::{self, File, Format, Layers, Texts};
use crate::label::Label;
use crate::oauth::OAuth;
use crate::params::check_name;
use crate::request::{Paging, RequestTemplate};
use crate::template::Scope;
use crate::{Param, Secret, net};

/// The description of a site, from a connector file. It is cheap to clone.
#[derive(Clone)]
pub struct Connector(pub(crate) Arc<Compiled>);

pub(crate) struct Compiled {
    pub layers: Layers,
    pub name: String,
    about: String,
    pub base_url: Option<Url>,
    pub retired: Option<file::Retired>,
    pub page_size: NonZeroUsize,
    pub max_page_size: Option<NonZeroUsize>,
    rate: Option<Rate>,
    concurrency: Option<NonZeroUsize>,
    quotas: Vec<Quota>,
    billing_day: Option<BillingDay>,
    pub obeys_robots: bool,
    pub secrets: Vec<Secret>,
    pub oauth: Option<OAuth>,
    pub tokens: net::SharedTokens,
    /// Whether a template of the request reads `cookies`.
    pub reads_cookies: bool,
    timeout: Option<Duration>,
    pub encoding: Option<&'static Encoding>,
    pub params: Vec<Param>,
    pub request: RequestTemplate,
    pub paging: Option<Paging>,
    pub layout: Layout,
    pub attributes: Vec<Attribute>,
    pub labels: Vec<Label>,
    pub changes: Option<ChangeFilter>,
    /// The attributes that the site can sort by. A request has the first unless it names another.
    pub orders: Option<Spanned<Texts>>,
    pub consistent: bool,
}

impl Connector {
    /// Reads and checks a connector file that extends no other.
    pub fn parse(source: &Source) -> Result<Self, Error> {
        Self::parse_with(source, &[])
    }

    /// Reads and checks a connector file, which may extend one of `bases` by its name.
    pub fn parse_with(source: &Source, bases: &[(&str, Source)]) -> Result<Self, Error> {
        let (layers, file) = Layers::read(source, bases)?;
        Ok(Self(Arc::new(compile(&layers, &file)?)))
    }

    /// The file that it was read from.
    pub fn source(&self) -> &Source {
        self.0.layers.top()
    }

    /// The name that the file declares.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// One line on what the site has. May be empty.
    pub fn about(&self) -> &str {
        &self.0.about
    }

    /// The address that the file declares.
    pub fn base_url(&self) -> Option<&str> {
        self.0.base_url.as_ref().map(|url| url.as_str().trim_end_matches('/'))
    }

    /// Whether the site is gone from its own address, so that another must be given.
    pub fn is_retired(&self) -> bool {
        self.0.retired.is_some()
    }

    /// The site's quotas.
    pub fn quotas(&self) -> &[Quota] {
        &self.0.quotas
    }

    /// The day on which its monthly quota begins, if the file says.
    pub fn billing_day(&self) -> Option<BillingDay> {
        self.0.billing_day
    }

    /// The site's pace, if the file declares one.
    pub fn rate(&self) -> Option<&Rate> {
        self.0.rate.as_ref()
    }

    /// How many queries may be in flight, if the file says.
    pub fn concurrency(&self) -> Option<NonZeroUsize> {
        self.0.concurrency
    }

    /// How long one request may take, if the file says. [`Options::timeout`](crate::Options)
    /// replaces it.
    pub fn timeout(&self) -> Option<Duration> {
        self.0.timeout
    }

    /// The parameters that a user can give, by name.
    pub fn params(&self) -> &[Param] {
        &self.0.params
    }

    /// The secrets that requests carry.
    pub fn secrets(&self) -> &[Secret] {
        &self.0.secrets
    }
}

impl fmt::Debug for Connector {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Connector").field("name", &self.name()).finish_non_exhaustive()
    }
}

fn compile(layers: &Layers, file: &File) -> Result<Compiled, Error> {
    let top = 0..0;
    let name = layers.required(&file.name, top.clone(), r#"name = "gems""#)?;
    let page_size = layers.required(&file.page_size, top.clone(), "page_size = 50")?;
    let request = layers.required(&file.request, top.clone(), "[request]")?;
    let response = layers.required(&file.response, top, "[response]")?;

    let common = Scope::new(layers).with_members("params", file.params.keys());
    let sending = common
        .with(&["page_size", "offset", "page", "cookies"])
        .with_members("secrets", file.secrets.keys())
        .with_members("order", ["column", "descending", "type"]);
    let context = FileContext {
        common: &common,
        sending: &sending,
        request: request.get_ref(),
        response: response.get_ref(),
    };
    let layout = Layout::compile(&common, response, &file.rule, file::get(&file.paging))?;
    let attributes = attributes(&context, file)?;
    let labels = Label::compile_all(&context, file)?;
    let changes = file.changes.as_ref().map(|raw| ChangeFilter::compile(&context, raw));
    let base_url = file
        .base_url
        .as_ref()
        .map(|url| net::parse_base(url.get_ref()).map_err(|why| layers.error(url.span(), why)));
    let rate = file.rate.as_ref().map(|rate| {
        rate.get_ref().0.parse::<Rate>().map_err(|error| layers.error(rate.span(), error))
    });
    let request = RequestTemplate::compile(&sending, request)?;
    let paging = file.paging.as_ref().map(|raw| Paging::compile(&sending, context.request, raw));
    Ok(Compiled {
        layers: layers.clone(),
        name: name.get_ref().clone(),
        about: file.about.clone().unwrap_or_default(),
        base_url: base_url.transpose()?,
        retired: file.retired.clone(),
        page_size: *page_size.get_ref(),
        max_page_size: file.max_page_size,
        rate: rate.transpose()?,
        concurrency: file.concurrency,
        quotas: file.quota.iter().map(|raw| quota(layers, raw)).collect::<Result<_, _>>()?,
        billing_day: billing_day(layers, &file.quota)?,
        obeys_robots: file.robots.unwrap_or(layout.format == Format::Html),
        secrets: secrets(layers, file)?,
        oauth: OAuth::compile(&common.with_members("secrets", file.secrets.keys()), file)?,
        tokens: net::SharedTokens::default(),
        reads_cookies: sending.is_used("cookies"),
        timeout: timeout(layers, file)?,
        encoding: context.response.encoding.map(|named| named.0),
        params: params(layers, file)?,
        request,
        paging: paging.transpose()?,
        layout,
        orders: orders(layers, file, &attributes)?,
        consistent: file.order.consistent,
        attributes,
        labels,
        changes: changes.transpose()?,
    })
}

fn timeout(layers: &Layers, file: &File) -> Result<Option<Duration>, Error> {
    let timeout = file.timeout.as_ref().map(|key| {
        let length = Duration::try_from(key.get_ref().0).ok().filter(|it| !it.is_zero());
        length.ok_or_else(|| layers.error(key.span(), "write a time above zero, such as \"90s\""))
    });
    timeout.transpose()
}

fn quota(layers: &Layers, raw: &file::Quota) -> Result<Quota, Error> {
    let quota = Quota::new(raw.count, raw.per);
    let Some(zone) = &raw.zone else { return Ok(quota) };
    quota.in_zone(zone.get_ref()).map_err(|error| layers.error(zone.span(), error))
}

fn billing_day(layers: &Layers, quotas: &[file::Quota]) -> Result<Option<BillingDay>, Error> {
    let mut found = None;
    for quota in quotas {
        let Some(day) = &quota.billing_day else { continue };
        if quota.per != Period::Month || found.is_some() {
            let fix = "a billing day belongs to one quota with per = \"month\": remove this one";
            return Err(layers.error(day.span(), fix));
        }
        found = Some(day.get_ref().0.parse().map_err(|error| layers.error(day.span(), error))?);
    }
    Ok(found)
}

fn secrets(layers: &Layers, file: &File) -> Result<Vec<Secret>, Error> {
    let secrets = file.secrets.iter().map(|(name, declared)| {
        check_name(layers, name, declared)?;
        let file::Secret { env, optional } = &declared.get_ref().0;
        let place = layers.place(declared.span());
        if env.is_empty() || !env.chars().all(|c| c.is_ascii_alphanumeric() || c == '_') {
            // The line is not shown, as this may well be the key itself.
            let fix = "name the environment variable that holds the key, such as \"GEMS_KEY\"";
            return Err(layers.top().error(format!("the secret `{name}` at {place}: {fix}")));
        }
        let may_be_key = layers.error(declared.span(), env).message() != env;
        let (name, variable, optional) = (name.clone(), env.clone(), *optional);
        Ok(Secret { name, variable, optional, suspected_key_at: may_be_key.then_some(place) })
    });
    secrets.collect()
}

fn params(layers: &Layers, file: &File) -> Result<Vec<Param>, Error> {
    file.params.iter().map(|(name, declared)| Param::compile(layers, name, declared)).collect()
}

fn attributes(context: &FileContext<'_>, file: &File) -> Result<Vec<Attribute>, Error> {
    let mut attributes: Vec<Attribute> = Vec::new();
    for declared in &file.attribute {
        let keys = declared.get_ref().clone().with_defaults(&file.defaults);
        let attribute = Attribute::compile(context, &Spanned::new(declared.span(), keys))?;
        let fault = if attributes.len() == MAX_ATTRIBUTES {
            format!("a site may have at most {MAX_ATTRIBUTES} attributes: remove some")
        } else if attributes.iter().any(|other| other.name == attribute.name) {
            format!("two attributes are named {:?}: rename one", attribute.name)
        } else if attribute.bounds.filter == Filter::Point && !attribute.scale.has_ends() {
            "an attribute with only `equals` is asked one value at a time: add `min` and `max`"
                .into()
        } else {
            attributes.push(attribute);
            continue;
        };
        return Err(context.common.layers.error(declared.span(), fault));
    }
    Ok(attributes)
}

fn orders(layers: &Layers, file: &File, all: &[Attribute]) -> Result<file::Key<Texts>, Error> {
    let Some(by) = &file.order.by else { return Ok(None) };
    let names = all.iter().map(|attribute| attribute.name.as_str());
    let unknown = by.get_ref().0.iter().find(|name| names.clone().all(|known| known != *name));
    let Some(name) = unknown else { return Ok(Some(by.clone())) };
    let choices = choices(name, names);
    Err(layers.error(by.span(), format!("there is no attribute `{name}`: {choices}")))
}
