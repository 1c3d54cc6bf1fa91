//! A `.core` file, from its bytes to a run.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| pcfc_fuzz::core_text(bytes));
