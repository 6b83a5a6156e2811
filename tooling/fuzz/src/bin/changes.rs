#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| retemesh_fuzz::changes(bytes));
