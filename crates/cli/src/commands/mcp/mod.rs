//! `skycrawl mcp`: serves the Model Context Protocol on standard input and output.
//!
//! This module speaks the protocol. `tools` describes what a client may ask, `sites` says which
//! sites it may name, and `search` does the work.

mod search;
mod sites;
mod tools;

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use anyhow::anyhow;
use rmcp::model::{
    CallToolRequestParams, CallToolResponse, CallToolResult, ContentBlock, Implementation,
    ListToolsResult, PaginatedRequestParams, ServerCapabilities, ServerConfig,
};
use rmcp::service::RequestContext;
use rmcp::{ErrorData, RoleServer, ServerHandler, ServiceExt};
use serde_json::Value;

use self::search::Searcher;
use crate::{Assets, Exit, exit, runtime};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  skycrawl mcp --root .")]
pub struct Args {
    /// The folder whose connector files a client may use, and in which its searches are kept
    #[arg(long, value_name = "DIR")]
    root: PathBuf,
}

pub fn run(Args { root }: Args, assets: &Assets) -> anyhow::Result<Exit> {
    if !root.is_dir() {
        return Err(exit::usage(anyhow!("{} is no folder: make it first", root.display())));
    }
    let server = Server(Arc::new(Searcher::new(root, assets)?));
    let runtime = runtime::new()?;
    let outcome = runtime.block_on(async {
        match server.serve((tokio::io::stdin(), tokio::io::stdout())).await {
            Ok(service) => drop(service.waiting().await?),
            Err(rmcp::service::ServerInitializeError::ConnectionClosed(_)) => {}
            Err(error) => return Err(error.into()),
        }
        Ok(Exit::Done)
    });
    // A read of standard input cannot be cancelled, and must not hold up the exit.
    runtime.shutdown_timeout(Duration::from_secs(1));
    outcome
}

struct Server(Arc<Searcher>);

impl ServerHandler for Server {
    fn get_info(&self) -> ServerConfig {
        ServerConfig::new(ServerCapabilities::builder().enable_tools().build())
            .with_server_info(Implementation::new("skycrawl", env!("CARGO_PKG_VERSION")))
            .with_instructions(tools::INSTRUCTIONS)
    }

    async fn list_tools(
        &self,
        _: Option<PaginatedRequestParams>,
        _: RequestContext<RoleServer>,
    ) -> Result<ListToolsResult, ErrorData> {
        Ok(ListToolsResult::with_all_items(tools::all()))
    }

    async fn call_tool(
        &self,
        call: CallToolRequestParams,
        context: RequestContext<RoleServer>,
    ) -> Result<CallToolResponse, ErrorData> {
        let (searcher, arguments) =
            (Arc::clone(&self.0), Value::Object(call.arguments.unwrap_or_default()));
        // Folders and ledgers are read by calls that block.
        let outcome = tokio::task::spawn_blocking(move || match &*call.name {
            "sites" => Ok(searcher.sites.describe(&arguments)),
            "search" => Ok(searcher.search(arguments, &context.ct)),
            "result" => Ok(searcher.result(arguments)),
            other => Err(ErrorData::invalid_params(
                format!("{other:?} is no tool: use sites, search or result"),
                None,
            )),
        });
        let outcome = outcome.await.map_err(|it| ErrorData::internal_error(it.to_string(), None));
        // A model reads a tool's error and can mend its call. It never sees one of the protocol.
        let result = match outcome?? {
            Ok(answer) => CallToolResult::structured(answer),
            Err(error) => CallToolResult::error(vec![ContentBlock::text(format!("{error:#}"))]),
        };
        Ok(result.into())
    }
}
