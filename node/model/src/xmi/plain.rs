//! A short cut through the tags that make up nearly all of a model: one pass finds the tag's end and its
//! attributes. It only ever accepts. Whatever is unusual or wrong is left to the XML parser.

use std::borrow::Cow;

use super::tokens::Attribute;

pub(super) struct PlainTag<'a> {
    pub name: &'a str,
    pub is_empty: bool,
    pub len: usize,
}

static IS_IN_NAME: [bool; 256] = {
    let (mut table, mut byte) = ([true; 256], 0_u8);
    while byte < 128 {
        table[byte as usize] = byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'-' | b'.');
        byte += 1;
    }
    table
};

/// The start tag that a text begins with, if its values are in double quotes and stand for themselves.
#[inline]
pub(super) fn plain_tag<'a>(text: &'a str, attributes: &mut Vec<Attribute<'a>>) -> Option<PlainTag<'a>> {
    let bytes = text.as_bytes();
    if *bytes.first()? != b'<' {
        return None;
    }
    let (_, mut end) = name_ends(bytes, 1)?;
    let name = &text[1..end];
    attributes.clear();
    loop {
        let start = space_end(bytes, end);
        match bytes.get(start..)? {
            [b'>', ..] => return Some(PlainTag { name, is_empty: false, len: start + 1 }),
            [b'/', b'>', ..] => return Some(PlainTag { name, is_empty: true, len: start + 2 }),
            _ if start == end => return None,
            _ => end = plain_attribute(text, start, attributes)?,
        }
    }
}

/// The length of `</name>`, if a text begins with that.
#[inline]
pub(super) fn end_tag_len(text: &[u8], name: &[u8]) -> Option<usize> {
    text.strip_prefix(b"</")?.strip_prefix(name)?.starts_with(b">").then_some(name.len() + "</>".len())
}

/// Adds the attribute at `start`, and returns its end.
#[inline(always)]
fn plain_attribute<'a>(text: &'a str, start: usize, attributes: &mut Vec<Attribute<'a>>) -> Option<usize> {
    let bytes = text.as_bytes();
    let (first_end, name_end) = name_ends(bytes, start)?;
    let [b'=', b'"', ..] = bytes.get(name_end..)? else { return None };
    let value_end = plain_end(bytes, name_end + 2)?;
    if bytes[value_end] != b'"' {
        return None;
    }
    let (name, raw) = (&text[start..name_end], &text[name_end + 2..value_end]);
    let (prefix, local) =
        if first_end == name_end { ("", name) } else { (&text[start..first_end], &text[first_end + 1..name_end]) };
    attributes.push(Attribute { name, prefix, local, raw, value: Cow::Borrowed(raw) });
    Some(value_end + 1)
}

#[inline(always)]
pub(super) fn space_end(bytes: &[u8], mut at: usize) -> usize {
    while let Some(b' ' | b'\n' | b'\r' | b'\t') = bytes.get(at) {
        at += 1;
    }
    at
}

/// Where the part of a name before its colon ends, and where all of it does.
#[inline(always)]
fn name_ends(bytes: &[u8], start: usize) -> Option<(usize, usize)> {
    let first = word_end(bytes, start)?;
    Some((first, if bytes[first] == b':' { word_end(bytes, first + 1)? } else { first }))
}

#[inline(always)]
fn word_end(bytes: &[u8], start: usize) -> Option<usize> {
    let mut end = start;
    while IS_IN_NAME[usize::from(*bytes.get(end)?)] {
        end += 1;
    }
    (end > start).then_some(end)
}

/// Where the next `"`, `&` or control character is. It looks at eight bytes at a time, and not at the last few.
#[inline(always)]
fn plain_end(bytes: &[u8], mut at: usize) -> Option<usize> {
    const EACH: u64 = u64::from_le_bytes([1; 8]);
    // The lowest bit that this sets is the top one of the first byte that is below the bound.
    let below = |bytes: u64, bound: u8| bytes.wrapping_sub(EACH * u64::from(bound)) & !bytes & (EACH << 7);
    loop {
        let chunk = u64::from_le_bytes(*bytes.get(at..)?.first_chunk()?);
        // `"` and `&` differ only in the bit for 4.
        let found = below(chunk, b' ') | below((chunk | (EACH * 4)) ^ (EACH * u64::from(b'&')), 1);
        if found != 0 {
            return Some(at + found.trailing_zeros() as usize / 8);
        }
        at += 8;
    }
}

#[cfg(test)]
mod tests {
    use quick_xml::events::Event;
    use quick_xml::{Reader, XmlVersion};

    use super::*;
    use crate::xmi::tokens::split_name;

    #[test]
    fn what_it_accepts_the_parser_reads_alike() {
        let tag = "<p:größe  xsi:type=\"a:B\" id=\"\"\r\n\tto=\"//@a.1 //@b.22 <é> 'x'\" x-y.z=\"1\"/> and so on";
        let noise: Vec<_> = "<>/\"'&=:;!?# \t\n\r\u{c}\0aé".chars().collect();
        let (mut random, mut accepted) = (fastrand::Rng::with_seed(0), 0);
        for _ in 0..20_000 {
            let mut text: Vec<_> = tag.chars().collect();
            for _ in 0..random.usize(..3) {
                let at = random.usize(..text.len());
                text.splice(at..at + random.usize(..2), random.choice(&noise).copied().filter(|_| random.u8(..4) > 0));
            }
            let (text, mut attributes) = (String::from_iter(text), Vec::new());
            let Some(plain) = plain_tag(&text, &mut attributes) else { continue };
            accepted += 1;

            let mut reader = Reader::from_str(&text);
            let event = reader.read_event().unwrap();
            let (Event::Start(tag) | Event::Empty(tag)) = &event else { panic!("{text}") };
            let expected = (tag.name().0, matches!(event, Event::Empty(_)), reader.buffer_position() as usize);
            assert_eq!((plain.name, plain.is_empty, plain.len), expected, "{text}");
            let mut expected = tag.attributes();
            for found in attributes {
                let attribute = expected.with_checks(false).next().unwrap().unwrap();
                assert_eq!((found.name, (found.prefix, found.local)), (attribute.key.0, split_name(attribute.key.0)));
                assert_eq!(found.value, attribute.normalized_value(XmlVersion::Implicit1_0).unwrap());
            }
            assert!(expected.next().is_none());
        }
        assert!((5000..15_000).contains(&accepted), "{accepted}");
    }
}
