//! Reads messages. The reader of `lsp-server` ends at the first malformed one, and this one goes on with the next.

use crate::uris;
use lsp_server::{ErrorCode, Message};
use serde_json::{Value, json};
use std::io::{self, BufRead, Read, Write};

const LENGTH_HEADER: &str = "content-length:";
/// No message is this long, so the header is wrong, and waiting for the rest would swallow all that follows.
const MAX_BYTES: u64 = 256 << 20;
const MAX_HEADER_BYTES: u64 = 64 << 10;

/// The reply that a malformed message gets.
pub struct Malformed(Value);

impl Malformed {
    fn new(id: Option<&Value>, code: ErrorCode, message: String) -> Malformed {
        Malformed(json!({ "jsonrpc": "2.0", "id": id, "error": { "code": code as i32, "message": message } }))
    }

    pub fn write(&self, output: &mut impl Write) -> io::Result<()> {
        let text = self.0.to_string();
        write!(output, "Content-Length: {}\r\n\r\n{text}", text.len()).and_then(|()| output.flush())
    }
}

/// `None` at the end of the input.
pub fn read(input: &mut impl BufRead) -> Option<Result<Message, Malformed>> {
    let (length, mut body) = (read_headers(input)?, Vec::new());
    input.take(length).read_to_end(&mut body).ok().filter(|&count| count as u64 == length)?;
    Some(match serde_json::from_str::<Value>(&without_lone_surrogates(&String::from_utf8_lossy(&body))) {
        Err(error) => Err(Malformed::new(None, ErrorCode::ParseError, error.to_string())),
        Ok(mut value) => {
            uris::mend_all(&mut value);
            let id = value.get("id").filter(|id| id.is_number() || id.is_string()).cloned();
            match serde_json::from_value(value) {
                // A request whose id does not fit would be taken for a notification, and get no reply.
                Ok(message) if id.is_none() || !matches!(message, Message::Notification(_)) => Ok(message),
                _ => Err(Malformed::new(id.as_ref(), ErrorCode::InvalidRequest, "this is not a request".into())),
            }
        }
    })
}

/// An editor's text may have half a character, which Rust's cannot. U+FFFD takes as many columns.
fn without_lone_surrogates(mut json: &str) -> String {
    let unit = |text: &str| u16::from_str_radix(text.strip_prefix("\\u")?.get(..4)?, 16).ok();
    let mut mended = String::with_capacity(json.len());
    while let Some(at) = json.find('\\') {
        let (before, escape) = json.split_at(at);
        let (length, is_lone) = match (unit(escape), escape.get(6..).and_then(unit)) {
            (Some(0xD800..0xDC00), Some(0xDC00..0xE000)) => (12, false),
            (Some(0xD800..0xE000), _) => (6, true),
            _ => (escape.ceil_char_boundary(2), false),
        };
        mended.extend([before, if is_lone { "\\ufffd" } else { &escape[..length] }]);
        json = &escape[length..];
    }
    mended + json
}

/// Skips all that comes before a length and an empty line. After a body that was too long, a header starts in mid-line.
fn read_headers(input: &mut impl BufRead) -> Option<u64> {
    let mut length = None;
    loop {
        let mut line = Vec::new();
        input.take(MAX_HEADER_BYTES).read_until(b'\n', &mut line).ok().filter(|&count| count > 0)?;
        let line = String::from_utf8_lossy(&line).to_ascii_lowercase();
        if let Some((_, number)) = line.rsplit_once(LENGTH_HEADER) {
            length = number.trim().parse().ok().filter(|&bytes| bytes <= MAX_BYTES);
        } else if line.trim().is_empty() && length.is_some() {
            return length;
        }
    }
}
