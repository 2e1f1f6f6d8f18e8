//! A site's robots.txt, read as RFC 9309 says.

use std::time::Duration;

use skycrawl_engine::SiteError;
use texting_robots::Robot;
use url::Url;

use super::{AGENT, Client};

const PATH: &str = "/robots.txt";
/// What the standard asks a crawler to read at least.
const READ_BYTES: usize = 500 * 1024;

/// The rules for skycrawl. A site with no robots.txt has none.
pub struct Robots(Option<Robot>);

impl Robots {
    /// While the file cannot be had for the server's fault, nothing is allowed: that is an error.
    pub async fn fetch(client: &Client) -> Result<Self, SiteError> {
        let response = client.get_from_root(PATH).await?;
        if response.status.is_client_error() && response.status.as_u16() != 429 {
            return Ok(Self(None));
        }
        response.require_success(PATH)?;
        let (text, _) = response.body.split_at(response.body.floor_char_boundary(READ_BYTES));
        let robot = Robot::new(AGENT, text.as_bytes()).map_err(|error| {
            SiteError::Fatal(format!(
                "cannot read the site's robots.txt, so cannot obey it: {error}"
            ))
        })?;
        Ok(Self(Some(robot)))
    }

    pub fn allows(&self, url: &Url) -> bool {
        self.0.as_ref().is_none_or(|robot| robot.allowed(url.as_str()))
    }

    pub fn delay(&self) -> Option<Duration> {
        let seconds = self.0.as_ref()?.delay.filter(|seconds| *seconds > 0.0)?;
        Some(Duration::try_from_secs_f32(seconds).unwrap_or(Duration::MAX))
    }
}
