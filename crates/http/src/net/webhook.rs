//! An address that takes JSON by POST, such as a chat channel's.

use std::time::Duration;

use reqwest::header::CONTENT_TYPE;
use reqwest::redirect;
use url::Url;

use super::client::cause;
use super::{AGENT, CERTIFICATE_FILE, TlsTrust, is_loopback};
use crate::SetupError;

const TIMEOUT: Duration = Duration::from_secs(30);

/// An address that takes JSON by POST. Whoever knows it can post there, so no error repeats it.
pub struct Webhook {
    client: reqwest::Client,
    url: Url,
}

impl Webhook {
    /// Checks the address, and sends nothing. `lookup` is asked for `SSL_CERT_FILE`.
    pub fn new(address: &str, lookup: impl Fn(&str) -> Option<String>) -> Result<Self, SetupError> {
        let url = Url::parse(address.trim()).ok();
        let url = url.filter(|url| matches!(url.scheme(), "http" | "https")).ok_or_else(|| {
            SetupError::new(
                "the webhook must be a whole address that begins with https:// or http://",
            )
        })?;
        let failed = |why| SetupError::new(format!("cannot set up HTTP: {why}"));
        let tls = TlsTrust::new(lookup(CERTIFICATE_FILE)).config();
        let builder = reqwest::Client::builder()
            .user_agent(format!("{AGENT}/{}", env!("CARGO_PKG_VERSION")))
            .timeout(TIMEOUT)
            .retry(reqwest::retry::never())
            // A redirect may turn the POST into a GET, whose success would hide the loss.
            .redirect(redirect::Policy::none())
            .tls_backend_preconfigured(tls.map_err(|error| failed(error.to_string()))?);
        let builder = if is_loopback(&url) { builder.no_proxy() } else { builder };
        Ok(Self { client: builder.build().map_err(|error| failed(cause(&error)))?, url })
    }

    /// Posts a document once. An error says why it was not taken.
    pub async fn post(&self, document: &serde_json::Value) -> Result<(), String> {
        let request = self.client.post(self.url.clone()).header(CONTENT_TYPE, "application/json");
        match request.body(document.to_string()).send().await {
            Ok(response) if response.status().is_success() => Ok(()),
            Ok(response) => Err(format!("it answered {}", response.status())),
            // A certificate's error names the host, which may be the secret part.
            Err(error) => {
                let why = cause(&error.without_url());
                Err(self
                    .url
                    .host_str()
                    .into_iter()
                    .fold(why, |why, host| why.replace(host, "****")))
            }
        }
    }
}
