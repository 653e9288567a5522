//! Feeds bytes to the readers. The last byte chooses the options.
//!
//! Set `FORMAT` to part of a format's name, such as `JCAMP`, to stay with that reader.

#![no_main]

use std::sync::LazyLock;

use libfuzzer_sys::{Corpus, fuzz_target};
use unsmear::internals::parsers;

static FORMAT: LazyLock<String> = LazyLock::new(|| std::env::var("FORMAT").unwrap_or_default());

fuzz_target!(|input: &[u8]| -> Corpus {
    let Some((&options, bytes)) = input.split_last() else { return Corpus::Reject };
    if !parsers::format_of(bytes).unwrap_or_default().contains(FORMAT.as_str()) {
        return Corpus::Reject;
    }
    parsers::exercise(bytes, options);
    Corpus::Keep
});
