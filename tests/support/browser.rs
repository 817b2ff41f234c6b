//! Headless Chromium, driven through its DevTools protocol on a pair of pipes.

use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};

use serde_json::{Value, json};
use tempfile::TempDir;

use super::process::wait_until;
use super::results::text;

/// Chromium reads requests from descriptor 3, and writes replies to descriptor 4.
const LAUNCH_SCRIPT: &str = "exec timeout 200 chromium \"$@\" 3<&0 4>&1 >/dev/null 2>&1";

const FLAGS: [&str; 9] = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND",
    "--remote-debugging-pipe",
];

pub struct Browser {
    child: Child,
    messages: BufReader<ChildStdout>,
    /// The DevTools session of the tab, once there is a tab.
    session_id: Option<Value>,
    last_request_id: u64,
    /// Every message so far that was not the reply to a request.
    events: Vec<Value>,
    _profile: TempDir,
}

impl Browser {
    /// Starts a browser, and waits until it has loaded the file `page`.
    pub fn open(page: &Path) -> Self {
        let mut browser = Self::launch();
        browser.open_tab();

        let url = format!("file://{}", page.display());
        browser.call("Page.navigate", json!({"url": url}));
        let is_loaded = "location.protocol === 'file:' && document.readyState === 'complete'";
        wait_until("the page loads", || browser.evaluate(is_loaded) == true);
        browser
    }

    /// Runs JavaScript in the page, and returns its value. A promise is awaited.
    #[track_caller]
    pub fn evaluate(&mut self, code: &str) -> Value {
        let params = json!({"expression": code, "returnByValue": true, "awaitPromise": true});
        let reply = self.call("Runtime.evaluate", params);
        assert!(reply["exceptionDetails"].is_null(), "{reply}");
        reply["result"]["value"].clone()
    }

    /// Every error, every message on the console, and every request but that for the page itself.
    pub fn problems(&mut self) -> Vec<Value> {
        // Events are read only while a reply is awaited, so this collects the late ones.
        self.evaluate("new Promise((done) => setTimeout(done, 50))");
        let mut problems = self.events.clone();
        problems.retain(is_problem);
        problems
    }

    fn launch() -> Self {
        let profile = TempDir::new().unwrap();
        let mut command = Command::new("sh");
        command.args(["-c", LAUNCH_SCRIPT, "sh"]).args(FLAGS);
        command.arg(format!("--user-data-dir={}", profile.path().display()));
        if rustix::process::geteuid().is_root() {
            command.arg("--no-sandbox");
        }
        command.stdin(Stdio::piped());
        command.stdout(Stdio::piped());

        let mut child = command.spawn().unwrap();
        let messages = BufReader::new(child.stdout.take().unwrap());
        Self {
            child,
            messages,
            session_id: None,
            last_request_id: 0,
            events: Vec::new(),
            _profile: profile,
        }
    }

    /// Opens an empty tab, and subscribes to its events.
    fn open_tab(&mut self) {
        let tab = self.call("Target.createTarget", json!({"url": "about:blank"}));
        let params = json!({"targetId": tab["targetId"], "flatten": true});
        let session = self.call("Target.attachToTarget", params);
        self.session_id = Some(session["sessionId"].clone());
        for domain in ["Page", "Runtime", "Log", "Network"] {
            self.call(&format!("{domain}.enable"), json!({}));
        }
    }

    /// Sends a request, and waits for its result.
    fn call(&mut self, method: &str, params: Value) -> Value {
        self.last_request_id += 1;
        let mut request = json!({"id": self.last_request_id, "method": method, "params": params});
        if let Some(session_id) = &self.session_id {
            request["sessionId"] = session_id.clone();
        }
        let requests = self.child.stdin.as_mut().unwrap();
        write!(requests, "{request}\0").unwrap();

        loop {
            let message = self.next_message();
            if message["id"] == self.last_request_id {
                return message["result"].clone();
            }
            self.events.push(message);
        }
    }

    /// Reads one message, which is JSON that ends in a NUL byte.
    fn next_message(&mut self) -> Value {
        let mut bytes = Vec::new();
        self.messages.read_until(0, &mut bytes).unwrap();
        assert_eq!(bytes.pop(), Some(0), "Chromium has ended; is it installed?");
        serde_json::from_slice(&bytes).unwrap()
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        // Chromium ends when its pipe closes.
        self.child.stdin = None;
        self.child.wait().ok();
    }
}

fn is_problem(event: &Value) -> bool {
    match event["method"].as_str() {
        Some("Runtime.exceptionThrown" | "Runtime.consoleAPICalled" | "Log.entryAdded") => true,
        Some("Network.requestWillBeSent") => {
            let params = &event["params"];
            let is_page = params["type"] == "Document";
            let is_inline = text(&params["request"]["url"]).starts_with("data:");
            !is_page && !is_inline
        }
        _ => false,
    }
}
