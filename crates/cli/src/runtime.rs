//! The runtime of a command that sends searches.

use std::time::Duration;

use skycrawl_engine::Gate;
use tokio::runtime::Runtime;

/// Does async work to its end. Meanwhile, Ctrl-C and SIGTERM pause the requests.
pub fn block_on<T>(gate: &Gate, work: impl Future<Output = T>) -> anyhow::Result<T> {
    let runtime = new()?;
    let outcome = runtime.block_on(async {
        let (signal, gate) = (stop_signal()?, gate.clone());
        tokio::spawn(async move {
            signal.await;
            tracing::info!("pausing, once the answers in flight have landed");
            gate.interrupt();
        });
        Ok(work.await)
    });
    // A name lookup that hangs must not hold up the exit.
    runtime.shutdown_timeout(Duration::from_secs(1));
    outcome
}

pub fn new() -> std::io::Result<Runtime> {
    tokio::runtime::Builder::new_multi_thread().worker_threads(2).enable_all().build()
}

/// Ctrl-C or SIGTERM. It listens from the moment of the call, not from the first poll.
#[cfg(unix)]
pub fn stop_signal() -> std::io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    // By default, a write past the limit on file size kills the process. With a handler for this
    // signal it returns an error, as on a full disk.
    drop(signal(SignalKind::from_raw(libc::SIGXFSZ))?);
    let (mut ctrl_c, mut term) =
        (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?);
    Ok(async move {
        tokio::select! {
            _ = ctrl_c.recv() => {}
            _ = term.recv() => {}
        }
    })
}

#[cfg(windows)]
pub fn stop_signal() -> std::io::Result<impl Future<Output = ()>> {
    let mut ctrl_c = tokio::signal::windows::ctrl_c()?;
    Ok(async move {
        ctrl_c.recv().await;
    })
}
