//! How the two languages are told apart, and their limits.

use std::path::Path;

use pcfc_core::notation::{MAX_CORE_BYTES, MAX_CORE_NESTING};

use crate::Language;

impl Language {
    /// A file is core if its name ends in `.core`.
    pub fn of_path(path: impl AsRef<Path>) -> Self {
        match path.as_ref().extension() {
            Some(extension) if extension.eq_ignore_ascii_case("core") => Self::Core,
            _ => Self::Surface,
        }
    }

    pub fn extension(self) -> &'static str {
        match self {
            Self::Surface => ".pcf",
            Self::Core => ".core",
        }
    }

    pub fn max_bytes(self) -> usize {
        match self {
            Self::Surface => 16 << 20,
            Self::Core => MAX_CORE_BYTES,
        }
    }

    /// How deep brackets may nest, and apart from that, how deep `fun`, `if`, `match` and `let` may.
    pub fn max_nesting(self) -> usize {
        match self {
            Self::Surface => 10_000,
            Self::Core => MAX_CORE_NESTING,
        }
    }
}
