//! The user's replies: single keys on a terminal, and lines elsewhere.

use std::io::{self, BufRead, IsTerminal};
use std::pin::Pin;

use console::Term;
use skycrawl_results::Reply;
use tokio::runtime::Runtime;

use crate::runtime;

pub enum Key {
    Reply(Reply),
    Undo,
    Done,
    /// The end of the input, Ctrl-C or SIGTERM.
    Pause,
    Other(String),
}

pub struct Input {
    read: fn() -> Key,
    stop: Pin<Box<dyn Future<Output = ()>>>,
    runtime: Runtime,
}

impl Input {
    pub fn new(takes_keys: bool) -> io::Result<Self> {
        let runtime = runtime::new()?;
        let stop = Box::pin(runtime.block_on(async { runtime::stop_signal() })?);
        let has_keys = takes_keys && io::stdin().is_terminal() && Term::stderr().is_term();
        Ok(Self { read: if has_keys { key } else { line }, stop, runtime })
    }

    pub fn next(&mut self) -> Key {
        let (read, (sender, receiver)) = (self.read, tokio::sync::oneshot::channel());
        // A read cannot be cancelled, so it has a thread that nothing waits for.
        std::thread::spawn(move || sender.send(read()).is_ok());
        self.runtime.block_on(async {
            tokio::select! {
                key = receiver => key.unwrap_or(Key::Pause),
                () = &mut self.stop => Key::Pause,
            }
        })
    }
}

fn key() -> Key {
    loop {
        let key = match Term::stderr().read_key_raw() {
            Ok(console::Key::ArrowLeft) => Key::Reply(Reply::A),
            Ok(console::Key::ArrowRight) => Key::Reply(Reply::B),
            Ok(console::Key::CtrlC | console::Key::Char('q' | '\u{4}')) | Err(_) => Key::Pause,
            Ok(console::Key::Char(letter)) => meaning(&letter.to_string()),
            Ok(_) => continue,
        };
        if !matches!(key, Key::Other(_)) {
            return key;
        }
    }
}

fn line() -> Key {
    let mut line = Vec::new();
    match io::stdin().lock().read_until(b'\n', &mut line) {
        Ok(1..) => meaning(String::from_utf8_lossy(&line).trim()),
        _ => Key::Pause,
    }
}

fn meaning(word: &str) -> Key {
    match word.to_lowercase().as_str() {
        "a" => Key::Reply(Reply::A),
        "b" => Key::Reply(Reply::B),
        "s" | "same" => Key::Reply(Reply::Same),
        "u" | "undo" => Key::Undo,
        "d" | "done" => Key::Done,
        _ => Key::Other(word.to_owned()),
    }
}
