//! The names of encodings. EMF writes into a declaration whatever name Java was given.

use encoding_rs::Encoding;

/// Java's names that the standard of the web lacks, without `x-` and punctuation, each with its name there.
const JAVA_NAMES: [(&str, &str); 22] = [
    ("big5hkscs", "big5"),
    ("cp874", "windows-874"),
    ("cp936", "gbk"),
    ("cp949", "euc-kr"),
    ("cp950", "big5"),
    ("euccn", "gbk"),
    ("eucjp", "euc-jp"),
    ("euckr", "euc-kr"),
    ("iso2022jp", "iso-2022-jp"),
    ("koi8u", "koi8-u"),
    ("maccyrillic", "x-mac-cyrillic"),
    ("macroman", "macintosh"),
    ("macukraine", "x-mac-cyrillic"),
    ("ms874", "windows-874"),
    ("ms936", "gbk"),
    ("ms949", "euc-kr"),
    ("ms950", "big5"),
    ("mswin936", "gbk"),
    ("tis620", "windows-874"),
    ("unicodebig", "utf-16be"),
    ("unicodelittle", "utf-16le"),
    ("utf16", "utf-16"),
];

/// By its name on the web or in Java.
pub fn encoding_named(label: &str) -> Option<&'static Encoding> {
    let on_the_web = |label: &str| Encoding::for_label_no_replacement(label.as_bytes());
    on_the_web(label).or_else(|| {
        let label = label.to_ascii_lowercase();
        let bare = label.trim_start_matches("x-").replace(['-', '_'], "");
        if let Some(part) = bare.trim_start_matches("iso").strip_prefix("8859") {
            return on_the_web(&format!("iso-8859-{}", part.trim_end_matches("fdis")));
        }
        on_the_web(JAVA_NAMES.iter().find(|(java, _)| *java == bare).map_or(&bare, |(_, web)| web))
    })
}
