//! Whatever the bytes, reading them gives data or an error, and never a panic.

#![no_main]

use formats::import::{File, ImportOptions, import};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(imported) = import(&[File::new("data", bytes)], &ImportOptions::default()) {
        let _ = imported.inspection();
    }
    let _ = formats::ModelFile::parse(bytes);
});
