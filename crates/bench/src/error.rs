//! Why a workload gives no figures.

use skycrawl_core::Algorithm;

/// Why a workload gives no figures.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages describe the fields")]
pub enum Error {
    #[error(transparent)]
    File(#[from] skycrawl_input::Error),
    #[error("workload {workload}: {fault}")]
    Workload { workload: String, fault: String },
    #[error("workload {workload}: {fault}")]
    Worths { workload: String, fault: String },
    #[error(
        "workload {workload}: {algorithm} {fault}. This is a bug in skycrawl: please report it"
    )]
    Wrong { workload: String, algorithm: Algorithm, fault: String },
    #[error("the plot {name} cannot be drawn: {fault}")]
    Plot { name: String, fault: String },
}
