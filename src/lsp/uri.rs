//! Paths as the protocol's URIs, and back.

use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;
use std::path::{Path, PathBuf};

use lsp_types::Uri;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};
use rustc_hash::FxHashMap;
use serde_json::Value;

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');

/// A buffer that is in no file gets a name that no import will have: `git:/lib/a.pcf?HEAD` is `/lib/git:a.pcf`. So
/// it finds the imports of the file, and does not stand in for it.
pub fn to_path(uri: &Uri) -> PathBuf {
    let path = PathBuf::from(OsString::from_vec(percent_decode_str(uri.path().as_str()).collect()));
    match other_scheme(uri) {
        Some(scheme) => {
            path.with_file_name(format!("{scheme}:{}", path.file_name().unwrap_or_default().display()))
        }
        None => path,
    }
}

/// Its scheme, unless that is `file`.
pub fn other_scheme(uri: &Uri) -> Option<&str> {
    Some(uri.scheme()?.as_str()).filter(|scheme| !scheme.eq_ignore_ascii_case("file"))
}

pub fn from_path(path: &Path) -> Option<Uri> {
    let path = std::path::absolute(path).ok()?;
    format!("file://{}", percent_encode(path.as_os_str().as_encoded_bytes(), ESCAPED)).parse().ok()
}

/// Some editors leave brackets, spaces or accents in a URI, where the standard forbids them. Such a URI is escaped on
/// its way in, and gets its own spelling back on its way out.
#[derive(Default)]
pub struct Spellings(FxHashMap<String, String>);

impl Spellings {
    pub fn escape(&mut self, params: &mut Value) {
        each_uri(params, &mut |uri| {
            if let Some((scheme, rest)) = uri.split_once(':').filter(|_| uri.parse::<Uri>().is_err()) {
                let (path, query) =
                    rest.split_at(rest.find('?').filter(|_| scheme != "file").unwrap_or(rest.len()));
                let escape =
                    |part| percent_encode(&Vec::from_iter(percent_decode_str(part)), ESCAPED).to_string();
                let query =
                    query.strip_prefix('?').map_or(String::new(), |query| format!("?{}", escape(query)));
                let escaped = format!("{scheme}:{}{query}", escape(path));
                self.0.insert(escaped.clone(), std::mem::replace(uri, escaped));
            }
        });
    }

    pub fn restore(&self, message: &mut Value) {
        if !self.0.is_empty() {
            each_uri(message, &mut |uri| self.0.get(uri).into_iter().for_each(|own| uri.clone_from(own)));
        }
    }
}

fn each_uri(value: &mut Value, change: &mut impl FnMut(&mut String)) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(|item| each_uri(item, change)),
        Value::Object(fields) => {
            for (key, field) in fields {
                match (key.as_str(), field) {
                    ("uri" | "rootUri", Value::String(uri)) => change(uri),
                    ("changes", Value::Object(by_uri)) => {
                        for (mut uri, edits) in std::mem::take(by_uri) {
                            change(&mut uri);
                            by_uri.insert(uri, edits);
                        }
                    }
                    (_, field) => each_uri(field, change),
                }
            }
        }
        Value::Null | Value::Bool(_) | Value::Number(_) | Value::String(_) => {}
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_odd_name_comes_back() {
        let path = Path::new("/my files/é#1%.pcf");
        let uri = from_path(path).unwrap();
        assert_eq!(uri.as_str(), "file:///my%20files/%C3%A9%231%25.pcf");
        assert_eq!(to_path(&uri), path);
    }
}
