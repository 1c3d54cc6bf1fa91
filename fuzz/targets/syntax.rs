//! The decoder, both parsers and the formatter.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| pcfc_fuzz::syntax(bytes));
