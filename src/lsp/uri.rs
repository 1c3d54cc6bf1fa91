//! Paths as the protocol's URIs, and back.

use std::path::{Path, PathBuf};

use lsp_types::Uri;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');

/// A buffer that is in no file, such as `untitled:Untitled-1`, gets a name in the current folder.
pub fn to_path(uri: &Uri) -> PathBuf {
    percent_decode_str(uri.path().as_str()).decode_utf8_lossy().into_owned().into()
}

pub fn from_path(path: &Path) -> Option<Uri> {
    let path = std::path::absolute(path).ok()?;
    format!("file://{}", percent_encode(path.as_os_str().as_encoded_bytes(), ESCAPED)).parse().ok()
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
