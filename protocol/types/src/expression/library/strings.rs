//! `String`, with Xbase's extensions.

use super::characters::{code_point, is_whitespace, lower_case, upper_case};
use super::sorts::{Array, Indexed, Printed, Regex};
use super::*;
use crate::expression::text::Text;

pub const TABLES: &[&[Method]] = &[table! { context;
    "+"(left: Option<Text>, right: Option<Printed>) -> Text = or_null(left).concat(&or_null(right.as_ref()));
    "+"(left: Option<Printed>, right: Option<Text>) -> Text = or_null(left.as_ref()).concat(&or_null(right));
    "String.valueOf"(value: Option<Printed>) -> Text = or_null(value.as_ref());
    "String.new"() -> Text = Text::new("");
    "String.new"(text: Text) -> Text = text.clone();
    "concat"(left: Text, right: Text) -> Text = left.concat(right);
    "repeat"(text: Text, count: i32) -> Text = {
        let count = usize::try_from(count).map_err(|_| Exception::IllegalArgument)?;
        context.budget.fit(text.len().saturating_mul(count))?;
        text.repeat(count)
    };

    "length"(text: Indexed) -> i32 = text.len() as i32;
    "isEmpty"(text: Indexed) -> bool = text.is_empty();
    "isNullOrEmpty"(text: Option<Indexed>) -> bool = text.is_none_or(Text::is_empty);
    "isBlank"(text: Text) -> bool = text.units().all(is_space);
    "charAt"(text: Indexed, index: i32) -> u16 = text.char_at(index)?;
    "substring"(text: Indexed, from: i32) -> Text = text.substring(from, text.len() as i32)?;
    "substring"(text: Indexed, from: i32, to: i32) -> Text = text.substring(from, to)?;
    "subSequence"(text: Indexed, from: i32, to: i32) -> Text = text.substring(from, to)?;
    "toCharArray"(text: Text) -> Array<u16> = text.clone();
    "hashCode"(text: Text) -> i32 =
        text.units().fold(0_i32, |hash, unit| hash.wrapping_mul(31).wrapping_add(unit.into()));
    "intern"(text: Text) -> Text = text.clone();

    "contentEquals"(left: Text, right: Text) -> bool = left == right;
    "equalsIgnoreCase"(left: Text, right: Option<Text>) -> bool =
        right.is_some_and(|right| folded(left) == folded(right));
    "compareToIgnoreCase"(left: Text, right: Text) -> i32 = {
        let (left, right) = (folded(left), folded(right));
        let difference = left.iter().zip(&right).map(|(left, right)| left - right).find(|&difference| difference != 0);
        difference.unwrap_or(left.len() as i32 - right.len() as i32)
    };
    "startsWith"(text: Indexed, part: Text) -> bool = text.has_at(0, part);
    "startsWith"(text: Indexed, part: Text, at: i32) -> bool = text.has_at(at.into(), part);
    "endsWith"(text: Indexed, part: Text) -> bool = text.has_at(text.len() as i64 - part.len() as i64, part);
    "contains"(text: Indexed, part: Text) -> bool = text.find(part, 0, &mut context.budget)?.is_some();
    "indexOf"(text: Indexed, part: Text) -> i32 = first(text, Some(part), 0, context)?;
    "indexOf"(text: Indexed, part: Text, from: i32) -> i32 = first(text, Some(part), from, context)?;
    "indexOf"(text: Indexed, code: i32) -> i32 = first(text, code_point(code).as_ref(), 0, context)?;
    "indexOf"(text: Indexed, code: i32, from: i32) -> i32 = first(text, code_point(code).as_ref(), from, context)?;
    "lastIndexOf"(text: Indexed, part: Text) -> i32 = last(text, Some(part), i32::MAX, context)?;
    "lastIndexOf"(text: Indexed, part: Text, from: i32) -> i32 = last(text, Some(part), from, context)?;
    "lastIndexOf"(text: Indexed, code: i32) -> i32 = last(text, code_point(code).as_ref(), i32::MAX, context)?;
    "lastIndexOf"(text: Indexed, code: i32, from: i32) -> i32 = last(text, code_point(code).as_ref(), from, context)?;

    "toUpperCase"(text: Text) -> Text = text.map(str::to_uppercase);
    "toLowerCase"(text: Text) -> Text = text.map(str::to_lowercase);
    "toFirstUpper"(text: Option<Text>) -> Option<Text> = text.map(|text| map_first(text, str::to_uppercase));
    "toFirstLower"(text: Option<Text>) -> Option<Text> = text.map(|text| map_first(text, str::to_lowercase));
    "trim"(text: Text) -> Text = text.trim(|unit| unit <= 0x20, |unit| unit <= 0x20);
    "strip"(text: Text) -> Text = text.trim(is_space, is_space);
    "stripLeading"(text: Text) -> Text = text.trim(is_space, |_| false);
    "stripTrailing"(text: Text) -> Text = text.trim(|_| false, is_space);
    "replace"(text: Text, old: Text, new: Text) -> Text = text.replace(old, new, &mut context.budget)?;
    "replace"(text: Text, old: u16, new: u16) -> Text =
        text.replace(&Text::from_units(&[old]), &Text::from_units(&[new]), &mut context.budget)?;

    "matches"(text: Text, regex: Regex) -> bool = context.regexes.matches(text, regex, &mut context.budget)?;
    "Pattern.matches"(regex: Regex, text: Text) -> bool = context.regexes.matches(text, regex, &mut context.budget)?;
    "Pattern.quote"(text: Text) -> String = format!(r"\Q{}\E", text.as_str().replace(r"\E", r"\E\\E\Q"));
    "replaceAll"(text: Text, regex: Regex, new: Text) -> Text =
        context.regexes.replace(text, regex, new, usize::MAX, &mut context.budget)?;
    "replaceFirst"(text: Text, regex: Regex, new: Text) -> Text =
        context.regexes.replace(text, regex, new, 1, &mut context.budget)?;
    "split"(text: Text, regex: Regex) -> Array<Text> = context.regexes.split(text, regex, 0, &mut context.budget)?;
    "split"(text: Text, regex: Regex, limit: i32) -> Array<Text> =
        context.regexes.split(text, regex, limit, &mut context.budget)?;
}];

fn or_null(text: Option<&Text>) -> Text {
    text.cloned().unwrap_or_else(|| Text::new("null"))
}

fn is_space(unit: u16) -> bool {
    char::from_u32(unit.into()).is_some_and(is_whitespace)
}

/// The code points of a text, with no trace of their case.
fn folded(text: &Text) -> Vec<i32> {
    text.as_str().chars().map(|character| lower_case(upper_case(character.into())) as i32).collect()
}

fn map_first(text: &Text, change: fn(&str) -> String) -> Text {
    let split = text.len().min(1);
    text.slice(0..split).map(change).concat(&text.slice(split..text.len()))
}

fn first(text: &Text, part: Option<&Text>, from: i32, context: &mut Context) -> Result<i32> {
    let Some(part) = part else { return Ok(-1) };
    Ok(text.find(part, from.max(0) as usize, &mut context.budget)?.map_or(-1, |index| index as i32))
}

fn last(text: &Text, part: Option<&Text>, from: i32, context: &mut Context) -> Result<i32> {
    let Some(part) = part else { return Ok(-1) };
    Ok(text.find_last(part, from, &mut context.budget)?.map_or(-1, |index| index as i32))
}
