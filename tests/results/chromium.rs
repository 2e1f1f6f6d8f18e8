//! Just enough of the DevTools protocol to work one page in headless Chromium.

use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::{Duration, Instant};

use serde_json::{Value, json};
use tempfile::TempDir;

const PATIENCE: Duration = Duration::from_secs(120);
const NO_BROWSER: &str = "chromium must be on PATH, and answer";
/// Chromium talks on descriptors 3 and 4, and does not start as root with its sandbox.
const LAUNCH: &str = r#"
    if [ "$(id -u)" = 0 ]; then set -- --no-sandbox "$@"; fi
    exec chromium "$@" 3<&0 4>&1 </dev/null >/dev/null"#;
const FLAGS: [&str; 9] = [
    "--headless",
    "--remote-debugging-pipe",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
];

pub struct Page {
    browser: Child,
    commands: ChildStdin,
    messages: Receiver<Value>,
    session: Option<Value>,
    sent: u64,
    events: Vec<Value>,
    _profile: TempDir,
}

impl Page {
    /// Starts a browser, and waits until the file has loaded.
    pub fn open(file: &Path) -> Self {
        Self::at(&format!("file://{}", file.display()))
    }

    /// The same for an address on loopback.
    pub fn at(url: &str) -> Self {
        let profile = TempDir::new().unwrap();
        let mut browser = Command::new("sh")
            .args(["-c", LAUNCH, "sh"])
            .args(FLAGS)
            .arg(format!("--user-data-dir={}", profile.path().display()))
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        let (commands, replies) = (browser.stdin.take().unwrap(), browser.stdout.take().unwrap());
        let (sender, messages) = channel();
        std::thread::spawn(move || {
            let mut replies = BufReader::new(replies).split(0).map_while(Result::ok);
            replies.try_for_each(|reply| sender.send(serde_json::from_slice(&reply).ok()?).ok())
        });
        let events = Vec::new();
        let mut page =
            Self { browser, commands, messages, session: None, sent: 0, events, _profile: profile };
        page.load(url);
        page
    }

    fn load(&mut self, url: &str) {
        let mut target = self.call("Target.createTarget", json!({ "url": "about:blank" }));
        target["flatten"] = true.into();
        self.session = Some(self.call("Target.attachToTarget", target)["sessionId"].take());
        for domain in ["Runtime", "Log", "Network"] {
            self.call(&format!("{domain}.enable"), json!({}));
        }
        self.call("Page.navigate", json!({ "url": url }));
        self.wait_for("location.protocol != 'about:' && document.readyState == 'complete'");
    }

    pub fn reload(&mut self) {
        self.eval("window.isOld = true");
        self.call("Page.reload", json!({}));
        self.wait_for("!window.isOld && document.readyState == 'complete'");
    }

    pub fn wait_for(&mut self, condition: &str) {
        let deadline = Instant::now() + PATIENCE;
        while self.eval(condition) != true {
            assert!(Instant::now() < deadline, "it never came true that {condition}");
            std::thread::sleep(Duration::from_millis(50));
        }
    }

    pub fn set_width(&mut self, width: u32) {
        let size =
            json!({ "width": width, "height": 800, "deviceScaleFactor": 1, "mobile": false });
        self.call("Emulation.setDeviceMetricsOverride", size);
        self.eval(
            "new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))",
        );
    }

    /// The value of a JavaScript expression.
    pub fn eval(&mut self, expression: &str) -> Value {
        let params =
            json!({ "expression": expression, "returnByValue": true, "awaitPromise": true });
        let mut outcome = self.call("Runtime.evaluate", params);
        assert!(outcome.get("exceptionDetails").is_none(), "{expression}: {outcome}");
        outcome["result"]["value"].take()
    }

    /// Presses a key in the form field with this name.
    pub fn press(&mut self, field: &str, key: &str) {
        self.focus(field);
        self.call("Input.dispatchKeyEvent", json!({ "type": "keyDown", "key": key }));
    }

    /// Types over what the form field with this name holds.
    pub fn type_text(&mut self, field: &str, text: &str) {
        self.focus(field);
        self.eval("document.activeElement.select()");
        self.call("Input.insertText", json!({ "text": text }));
    }

    pub fn click(&mut self, selector: &str) {
        self.click_times(selector, 1);
    }

    /// Clicks in one place, as quickly as in a double click.
    pub fn click_times(&mut self, selector: &str, times: u32) {
        let mut event = self.hover(selector);
        for count in 1..=times {
            (event["button"], event["clickCount"]) = ("left".into(), count.into());
            for kind in ["mousePressed", "mouseReleased"] {
                event["type"] = kind.into();
                self.call("Input.dispatchMouseEvent", event.clone());
            }
        }
    }

    /// Moves the pointer onto an element, and gives the event that took it there.
    pub fn hover(&mut self, selector: &str) -> Value {
        let mut place = self.eval(&format!(
            "{{ const node = document.querySelector({selector:?});
                node.scrollIntoView({{ block: 'center' }});
                const {{ x, y, width, height }} = node.getBoundingClientRect();
                new Promise((done) => requestAnimationFrame(() => done({{ x: x + width / 2, y: y + height / 2 }}))) }}"
        ));
        place["type"] = "mouseMoved".into();
        self.call("Input.dispatchMouseEvent", place.clone());
        place
    }

    /// The parameters of every event of this kind so far.
    pub fn events(&self, method: &str) -> Vec<&Value> {
        self.events.iter().filter(|e| e["method"] == method).map(|e| &e["params"]).collect()
    }

    fn focus(&mut self, field: &str) {
        self.eval(&format!("document.getElementsByName({field:?})[0].focus()"));
    }

    fn call(&mut self, method: &str, params: Value) -> Value {
        self.sent += 1;
        let mut command = json!({ "id": self.sent, "method": method, "params": params });
        if let Some(session) = &self.session {
            command["sessionId"] = session.clone();
        }
        write!(self.commands, "{command}\0").expect(NO_BROWSER);
        loop {
            let mut message = self.messages.recv_timeout(PATIENCE).expect(NO_BROWSER);
            if message["id"] == self.sent {
                assert!(message.get("error").is_none(), "{command}: {message}");
                return message["result"].take();
            }
            self.events.push(message);
        }
    }
}

impl Drop for Page {
    fn drop(&mut self) {
        // Asked to close, it ends its other processes too, before the profile is removed.
        let _ = write!(self.commands, "{}\0", json!({ "id": 0, "method": "Browser.close" }));
        while self.messages.recv_timeout(PATIENCE).is_ok() {}
        let _ = self.browser.kill();
        let _ = self.browser.wait();
    }
}
