//! What a process took, read from Linux's `/proc`.

use std::process::Command;
use std::time::{Duration, Instant};
use std::{fs, thread};

use anyhow::{Context, Result, ensure};

/// The unit of the times in `/proc`.
const TICK: Duration = Duration::from_millis(10);

pub struct Usage {
    pub time: Duration,
    pub cpu: Duration,
    pub peak_bytes: u64,
}

impl Usage {
    /// Runs a command, which must succeed.
    pub fn of(command: &mut Command) -> Result<Self> {
        let (start, cpu_before) = (Instant::now(), cpu_of_children()?);
        let (mut child, mut peak_bytes) = (command.spawn()?, 0);
        // The peak that the system reports at the end would include this process's own.
        while child.try_wait()?.is_none() {
            thread::sleep(TICK / 2);
            peak_bytes = peak_so_far(child.id()).unwrap_or(peak_bytes);
        }
        ensure!(child.wait()?.success(), "{command:?} failed");
        Ok(Self { time: start.elapsed(), cpu: cpu_of_children()? - cpu_before, peak_bytes })
    }
}

fn peak_so_far(process: u32) -> Option<u64> {
    let status = fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(line.split_whitespace().next()?.parse::<u64>().ok()? * 1024)
}

/// The user and system time of all children that have ended: `cutime` and `cstime`.
fn cpu_of_children() -> Result<Duration> {
    let stat = fs::read_to_string("/proc/self/stat").context("time and memory need Linux")?;
    let after_name = stat.rsplit(')').next().unwrap_or_default().split_whitespace();
    Ok(TICK * after_name.skip(13).take(2).map(str::parse::<u32>).sum::<Result<u32, _>>()?)
}
