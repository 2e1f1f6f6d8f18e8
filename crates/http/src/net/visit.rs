//! `request.visit`: the page that is loaded for its cookies, and again when they have expired.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use skycrawl_engine::SiteError;
use tokio::sync::Mutex;
use url::Url;

use super::client::Client;
use super::meters::Uncharged;
use super::redirect;
use crate::request::Request;

/// One load of the page.
#[derive(Default)]
pub struct Visit {
    /// Whether the site has answered a search that had this visit's cookies.
    pub has_worked: AtomicBool,
}

/// The latest visit. Searches that run side by side share it, and repeat it once between them.
pub struct Visits {
    path: String,
    current: Mutex<Option<Arc<Visit>>>,
}

impl Visits {
    pub fn new(path: String) -> Self {
        Self { path, current: Mutex::default() }
    }

    /// Goes on as if the page had been loaded.
    pub async fn skip(&self) {
        *self.current.lock().await = Some(Arc::default());
    }

    /// The current visit, or a new one if its cookies are those that the site has just `refused`.
    pub async fn get(
        &self,
        client: &Client,
        refused: Option<&Arc<Visit>>,
        permit: impl Fn(&Url) -> Result<(), SiteError>,
    ) -> Result<Arc<Visit>, SiteError> {
        let mut current = self.current.lock().await;
        if current.take_if(|visit| refused.is_some_and(|it| Arc::ptr_eq(visit, it))).is_some() {
            client.cookies.forget();
        }
        if let Some(visit) = &*current {
            return Ok(Arc::clone(visit));
        }
        let page = Request::get(&self.path);
        let url = client.url(&page)?;
        permit(&url)?;
        let raw = redirect::follow(client, url, &page, &Uncharged, permit).await?;
        client.decode_other(&raw).require_success(&self.path)?;
        let visit = Arc::clone(current.insert(Arc::default()));
        raw.hold(&Uncharged).await.map(|()| visit)
    }
}
