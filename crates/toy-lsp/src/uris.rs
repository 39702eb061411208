//! The editor names a file by a URI, and the front end by a path.

use lsp_types::Uri;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};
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
