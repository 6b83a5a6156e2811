//! `Character`.

use std::borrow::Cow;
use std::sync::LazyLock;

use fancy_regex::Regex;

use super::sorts::Boxed;
use super::wrappers::difference;
use super::*;
use crate::expression::text::Text;

/// Each takes a `char` or a code point.
macro_rules! tests {
    ($($name:tt $test:expr),*) => {
        table! { context; $(
            $name(unit: u16) -> bool = char::from_u32(unit.into()).is_some_and($test);
            $name(code: i32) -> bool = char::from_u32(code as u32).is_some_and($test);
        )* }
    };
}

pub const TABLES: &[&[Method]] = &[
    tests! {
        "Character.isDigit" is_digit,
        "Character.isLetter" is_letter,
        "Character.isLetterOrDigit" |character| is_letter(character) || is_digit(character),
        "Character.isAlphabetic" char::is_alphabetic,
        "Character.isUpperCase" char::is_uppercase,
        "Character.isLowerCase" char::is_lowercase,
        "Character.isWhitespace" is_whitespace
    },
    table! { context;
        "Character.MIN_VALUE"() -> u16 = u16::MIN;
        "Character.MAX_VALUE"() -> u16 = u16::MAX;
        "Character.toUpperCase"(unit: u16) -> u16 = upper_case(unit.into()) as u16;
        "Character.toUpperCase"(code: i32) -> i32 = upper_case(code as u32) as i32;
        "Character.toLowerCase"(unit: u16) -> u16 = lower_case(unit.into()) as u16;
        "Character.toLowerCase"(code: i32) -> i32 = lower_case(code as u32) as i32;
        "Character.valueOf"(unit: u16) -> Boxed<u16> = unit;
        "Character.toString"(unit: u16) -> Text = Text::from_units(&[unit]);
        "Character.toString"(code: i32) -> Text = code_point(code).ok_or(Exception::IllegalArgument)?;
        "Character.compare"(left: u16, right: u16) -> i32 = difference(left, right);
        "charValue"(unit: u16) -> u16 = unit;
    },
];

/// The standard library knows no general categories.
static LETTER: LazyLock<Regex> = LazyLock::new(|| Regex::new(r"\p{L}").expect("the class exists"));
static DIGIT: LazyLock<Regex> = LazyLock::new(|| Regex::new(r"\p{Nd}").expect("the class exists"));

fn is_in(class: &Regex, character: char) -> bool {
    class.is_match(&*character.encode_utf8(&mut [0; 4])).unwrap_or(false)
}

fn is_letter(character: char) -> bool {
    if character.is_ascii() { character.is_ascii_alphabetic() } else { is_in(&LETTER, character) }
}

fn is_digit(character: char) -> bool {
    if character.is_ascii() { character.is_ascii_digit() } else { is_in(&DIGIT, character) }
}

pub fn is_whitespace(character: char) -> bool {
    match character {
        '\u{1c}'..='\u{1f}' => true,
        '\u{85}' | '\u{a0}' | '\u{2007}' | '\u{202f}' => false,
        _ => character.is_whitespace(),
    }
}

/// Java reads integers in the digits of any script. Unicode lists those of each in a row, from zero.
pub fn ascii_digits(text: &Text) -> Cow<'_, str> {
    let value = |digit: char| ('\0'..digit).rev().take_while(|&before| is_digit(before)).count() as u8 % 10;
    let plain = |character: char| {
        if character.len_utf16() == 1 && is_digit(character) { char::from(b'0' + value(character)) } else { character }
    };
    match text {
        Text::Ascii(text) => Cow::Borrowed(text),
        Text::Wide(_) => text.as_str().chars().map(plain).collect(),
    }
}

/// The one or two units of a code point.
pub fn code_point(code: i32) -> Option<Text> {
    match u16::try_from(code) {
        Ok(unit) => Some(Text::from_units(&[unit])),
        Err(_) => char::from_u32(code as u32).map(|character| Text::new(character.to_string())),
    }
}

/// The mapping of one character to one, where the standard library has only that to many.
pub fn upper_case(code: u32) -> u32 {
    match code {
        0x1f80..=0x1faf => code | 8,
        0x1fb3 | 0x1fc3 | 0x1ff3 => code + 9,
        _ => {
            let mapped = char::from_u32(code).map(char::to_uppercase).filter(|mapped| mapped.len() == 1);
            mapped.and_then(|mut mapped| mapped.next()).map_or(code, u32::from)
        }
    }
}

pub fn lower_case(code: u32) -> u32 {
    char::from_u32(code).and_then(|character| character.to_lowercase().next()).map_or(code, u32::from)
}
