//! Reads bytes as a log of deqp-vk, and as an image within one.

#![no_main]

#[path = "../../../command/subcommands/src/cts/log.rs"]
mod log;

use base64::prelude::{BASE64_STANDARD, Engine};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let wrapped = format!("<TestCaseResult><Image Name=\"ErrorMask\">{}</Image>", BASE64_STANDARD.encode(bytes));
    for case in [bytes, wrapped.as_bytes()].map(log::CaseLog::parse) {
        assert!(case.first_wrong_pixel().is_none_or(|pixel| case.images.iter().any(|image| image.at(pixel).is_some())));
    }
});
