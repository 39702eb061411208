//! The editor's side of the protocol.

use crate::support::TOY;
use serde_json::{Value, json};
use std::collections::BTreeMap;
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdout, Command, Stdio};
use tempfile::TempDir;

pub struct Editor {
    pub server: Child,
    pub folder: TempDir,
    output: BufReader<ChildStdout>,
    next_id: u64,
    buffers: BTreeMap<String, String>,
    /// By URI.
    diagnostics: BTreeMap<String, Vec<Value>>,
}

fn offset(text: &str, position: &Value) -> usize {
    let start: usize = text.split_inclusive('\n').take(position["line"].as_u64().unwrap() as usize).map(str::len).sum();
    let units: Vec<u16> = text[start..].encode_utf16().take(position["character"].as_u64().unwrap() as usize).collect();
    start + String::from_utf16(&units).unwrap().len()
}

pub fn position(text: &str, offset: usize) -> Value {
    let line = text[..offset].rsplit('\n').next().unwrap();
    json!({ "line": text[..offset].matches('\n').count(), "character": line.encode_utf16().count() })
}

impl Editor {
    /// The folder's name needs escapes in a URI.
    pub fn uninitialised() -> Editor {
        let folder = tempfile::Builder::new().prefix("my é ").tempdir().unwrap();
        let mut command = Command::new(TOY);
        command.arg("lsp").env("XDG_CACHE_HOME", folder.path().join(".cache"));
        let mut server = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let output = BufReader::new(server.stdout.take().unwrap());
        Editor { server, folder, output, next_id: 0, buffers: BTreeMap::new(), diagnostics: BTreeMap::new() }
    }

    pub fn start() -> Editor {
        let mut editor = Editor::uninitialised();
        let documents = json!({
            "hover": { "contentFormat": ["markdown"] },
            "documentSymbol": { "hierarchicalDocumentSymbolSupport": true },
        });
        editor.ask("initialize", json!({ "rootUri": editor.uri(""), "capabilities": { "textDocument": documents } }));
        editor.tell("initialized", json!({}));
        editor
    }

    /// With the program open as `a.toy`.
    pub fn with(text: &str) -> Editor {
        let mut editor = Editor::start();
        editor.open("a.toy", text);
        editor
    }

    pub fn uri(&self, name: &str) -> String {
        let path = self.folder.path().canonicalize().unwrap().join(name);
        format!("file://{}", path.display()).replace(' ', "%20").replace('é', "%C3%A9")
    }

    pub fn save(&self, name: &str, text: &str) {
        std::fs::write(self.folder.path().join(name), text).unwrap();
    }

    pub fn send_raw(&mut self, bytes: &[u8]) {
        self.server.stdin.as_ref().unwrap().write_all(bytes).unwrap();
    }

    pub fn send(&mut self, body: &str) {
        self.send_raw(format!("Content-Length: {}\r\n\r\n{body}", body.len()).as_bytes());
    }

    pub fn tell(&mut self, method: &str, params: Value) {
        self.send(&json!({ "jsonrpc": "2.0", "method": method, "params": params }).to_string());
    }

    /// The next message that is not a list of diagnostics.
    pub fn reply(&mut self) -> Value {
        loop {
            let mut header = String::new();
            while !header.ends_with("\r\n\r\n") {
                assert_ne!(self.output.read_line(&mut header).unwrap(), 0, "the server has ended");
            }
            let mut body = vec![0; header.trim().strip_prefix("Content-Length: ").unwrap().parse().unwrap()];
            self.output.read_exact(&mut body).unwrap();
            let message: Value = serde_json::from_slice(&body).unwrap();
            let Some(all) = message["params"]["diagnostics"].as_array() else { return message };
            self.diagnostics.insert(message["params"]["uri"].as_str().unwrap().to_owned(), all.clone());
        }
    }

    pub fn request(&mut self, method: &str, params: Value) -> Value {
        self.next_id += 1;
        self.send(&json!({ "jsonrpc": "2.0", "id": self.next_id, "method": method, "params": params }).to_string());
        let reply = self.reply();
        assert_eq!(reply["id"], self.next_id);
        reply
    }

    pub fn ask(&mut self, method: &str, params: Value) -> Value {
        let mut reply = self.request(method, params);
        assert_eq!(reply["error"], Value::Null, "{method}");
        reply["result"].take()
    }

    pub fn open(&mut self, name: &str, text: &str) {
        self.buffers.insert(self.uri(name), text.to_owned());
        let document = json!({ "uri": self.uri(name), "languageId": "toy", "version": 1, "text": text });
        self.tell("textDocument/didOpen", json!({ "textDocument": document }));
    }

    pub fn close(&mut self, name: &str) {
        self.buffers.remove(&self.uri(name));
        self.tell("textDocument/didClose", json!({ "textDocument": { "uri": self.uri(name) } }));
    }

    pub fn text(&self, name: &str) -> String {
        self.text_at(&self.uri(name))
    }

    fn text_at(&self, uri: &str) -> String {
        let path = || uri["file://".len()..].replace("%20", " ").replace("%C3%A9", "é");
        self.buffers.get(uri).cloned().unwrap_or_else(|| std::fs::read_to_string(path()).unwrap())
    }

    /// Makes an edit in the first place that has the old text.
    pub fn replace(&mut self, name: &str, old: &str, new: &str) {
        let text = self.text(name);
        let start = text.find(old).unwrap();
        let range = json!({ "start": position(&text, start), "end": position(&text, start + old.len()) });
        self.apply(&json!({ "changes": { self.uri(name): [{ "range": range, "newText": new }] } }));
    }

    pub fn apply(&mut self, edit: &Value) {
        for (uri, edits) in edit["changes"].as_object().unwrap() {
            let (mut text, mut changes) = (self.text_at(uri), Vec::new());
            for edit in edits.as_array().unwrap().iter().rev() {
                let range = offset(&text, &edit["range"]["start"])..offset(&text, &edit["range"]["end"]);
                text.replace_range(range, edit["newText"].as_str().unwrap());
                changes.push(json!({ "range": edit["range"], "text": edit["newText"] }));
            }
            self.buffers.insert(uri.clone(), text);
            let params = json!({ "textDocument": { "uri": uri, "version": 2 }, "contentChanges": changes });
            self.tell("textDocument/didChange", params);
        }
    }

    /// The parameters for the place of the `‸` in an excerpt of a file.
    pub fn at(&self, name: &str, excerpt: &str) -> Value {
        let text = self.text(name);
        let offset = text.find(&excerpt.replace('‸', "")).unwrap() + excerpt.find('‸').unwrap();
        let context = json!({ "includeDeclaration": true, "diagnostics": [] });
        json!({ "textDocument": { "uri": self.uri(name) }, "position": position(&text, offset), "context": context })
    }

    /// As `file:line:text`, with the text that the range really covers.
    pub fn show(&self, uri: &Value, range: &Value) -> String {
        let (uri, line) = (uri.as_str().unwrap(), range["start"]["line"].as_u64().unwrap() + 1);
        let text = self.text_at(uri);
        let covered = &text[offset(&text, &range["start"])..offset(&text, &range["end"])];
        format!("{}:{line}:{covered}", uri.rsplit('/').next().unwrap())
    }

    pub fn diagnostics(&mut self, name: &str) -> Vec<Value> {
        // They come before the reply to any later request.
        self.request("wait", json!({}));
        self.diagnostics.get(&self.uri(name)).cloned().unwrap_or_default()
    }

    /// Where they are, and their first lines.
    pub fn faults(&mut self, name: &str) -> Vec<String> {
        let (all, uri) = (self.diagnostics(name), json!(self.uri(name)));
        let first_line = |found: &Value| found["message"].as_str().unwrap().lines().next().unwrap().to_owned();
        all.iter().map(|found| format!("{} {}", self.show(&uri, &found["range"]), first_line(found))).collect()
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        drop(self.server.stdin.take());
        let _ = self.server.wait();
    }
}
