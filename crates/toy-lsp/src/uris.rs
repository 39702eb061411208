//! The editor names a file by a URI, and the front end by a path.

use lsp_types::Uri;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};
use serde_json::Value;
use std::ffi::OsString;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{Path, PathBuf};

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_').remove(b'~');

/// The same for every path that leads to a file, even one that has not been saved yet.
pub fn identity(path: &Path) -> PathBuf {
    let in_folder = || Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?));
    path.canonicalize().ok().or_else(in_folder).unwrap_or_else(|| path.to_owned())
}

/// A buffer that has no file, such as `untitled:1`, gets a path that no file has.
pub fn path_of(uri: &Uri) -> PathBuf {
    match uri.scheme().is_some_and(|scheme| scheme.eq_lowercase("file")) {
        true => identity(OsString::from_vec(percent_decode_str(uri.path().as_str()).collect()).as_ref()),
        false => uri.as_str().replace('/', "%2F").into(),
    }
}

pub fn uri_of(path: &Path) -> Option<Uri> {
    format!("file://{}", percent_encode(path.as_os_str().as_bytes(), ESCAPED)).parse().ok()
}

/// Some editors leave characters unescaped that no URI may have. The protocol's types would refuse the whole message.
pub fn mend_all(message: &mut Value) {
    match message {
        Value::Array(items) => items.iter_mut().for_each(mend_all),
        Value::Object(fields) => {
            for (key, value) in fields {
                match value {
                    Value::String(text) if matches!(key.as_str(), "uri" | "rootUri") => {
                        if text.parse::<Uri>().is_err() {
                            *text = escaped(text);
                        }
                    }
                    _ => mend_all(value),
                }
            }
        }
        _ => {}
    }
}

/// The escapes that it has already stay, since an editor may escape some characters and not others.
fn escaped(uri: &str) -> String {
    let (scheme, rest) = uri.split_at(uri.find(':').map_or(0, |colon| colon + 1));
    let bytes = Vec::from_iter(percent_decode_str(rest));
    format!("{scheme}{}", percent_encode(&bytes, ESCAPED))
}
