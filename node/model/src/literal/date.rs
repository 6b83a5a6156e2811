//! Dates, as milliseconds since 1970. One that names no zone is in UTC.

use jiff::civil::{Date, DateTime, Time};
use jiff::tz::Offset;
use jiff::{SignedDuration, Timestamp};

use super::excerpt;

const EPOCH: DateTime = DateTime::constant(1970, 1, 1, 0, 0, 0, 0);

fn not_a_date(text: &str) -> String {
    format!("`{}` is not a date such as 2031-07-09T14:05:00.000Z", excerpt(text))
}

/// Reads the longest start of `2031-07-09T14:05:00.000+0200` that the text has and, like EMF, ignores what follows.
pub fn read(text: &str) -> Result<i64, String> {
    read_fields(&mut text.trim_start()).ok_or_else(|| not_a_date(text))
}

/// Whether [`read`], in ignoring something, made another instant of the text than ISO 8601 would.
pub fn is_misleading(text: &str, millis: i64) -> bool {
    const IN_SECONDS: &[u8] = b"0000-00-00T00:00:00";
    let is_as_emf_writes = matches!(text.as_bytes(), [.., b'.', _, _, _, b'+' | b'-', _, _, b'0'..=b'9', _]);
    let fits = |(byte, form): (u8, &u8)| if *form == b'0' { byte.is_ascii_digit() } else { byte == *form };
    let is_in_seconds = || text.len() == IN_SECONDS.len() && text.bytes().zip(IN_SECONDS).all(fits);
    !is_as_emf_writes && !is_in_seconds() && read_iso(text.trim()) != Ok(millis)
}

fn read_fields(rest: &mut &str) -> Option<i64> {
    let year = field(rest, "-").map(|year| -year).or_else(|| field(rest, ""))?;
    let date = Date::new(year, field(rest, "-")?.try_into().ok()?, field(rest, "-")?.try_into().ok()?).ok()?;
    let hour_and_minute = field(rest, "T").and_then(|hour| Some((hour, field(rest, ":")?)));
    let second = hour_and_minute.and_then(|_| field(rest, ":"));
    let millis = second.and_then(|_| digits(rest, ".")?.parse::<i32>().ok());
    let zone_minutes = millis.and_then(|_| zone(rest)).unwrap_or(0);

    let (hour, minute) = hour_and_minute.unwrap_or_default();
    let time =
        Time::new(hour.try_into().ok()?, minute.try_into().ok()?, second.unwrap_or(0).try_into().ok()?, 0).ok()?;
    let seconds = date.to_datetime(time).duration_since(EPOCH).as_secs();
    Some((seconds - zone_minutes * 60) * 1000 + i64::from(millis.unwrap_or(0))).filter(|&instant| fits_a_file(instant))
}

/// Takes a separator and the digits after it, if both are there.
#[inline(always)]
fn digits<'a>(rest: &mut &'a str, separator: &str) -> Option<&'a str> {
    let text = rest.strip_prefix(separator)?;
    let (digits, after) = text.split_at(text.bytes().take_while(u8::is_ascii_digit).count());
    (!digits.is_empty()).then(|| *rest = after).map(|()| digits)
}

#[inline(always)]
fn field(rest: &mut &str, separator: &str) -> Option<i16> {
    digits(rest, separator)?.parse().ok()
}

/// The minutes of `+0200` or `GMT+02:00`.
fn zone(text: &str) -> Option<i64> {
    let mut rest = text.strip_prefix("GMT").unwrap_or(text);
    let (sign, separator) = if rest.starts_with('-') { (-1, "-") } else { (1, "+") };
    let (hours, minutes) = match digits(&mut rest, separator)? {
        hours if text.starts_with("GMT") => (hours, digits(&mut rest, ":")?),
        both => both.get(..4)?.split_at(2),
    };
    Some(sign * (i64::from(hours.parse::<u8>().ok()?) * 60 + i64::from(minutes.parse::<u8>().ok()?)))
}

/// Reads a user's date: ISO 8601, or what a date that is out of its range displays.
pub fn read_iso(text: &str) -> Result<i64, String> {
    if let Some(Ok(millis)) = text.strip_suffix(" ms since 1970").map(str::parse) {
        return Ok(millis);
    }
    let instant = text.parse::<Timestamp>().or_else(|_| Offset::UTC.to_timestamp(text.parse()?));
    match instant.map_err(|_| not_a_date(text))? {
        instant if instant.subsec_nanosecond() % 1_000_000 == 0 => Ok(instant.as_millisecond()),
        _ => Err(format!("`{text}` is finer than the millisecond that a date keeps")),
    }
}

/// Whether a date lies within the years -9999 to 9999.
pub fn fits_a_file(millis: i64) -> bool {
    EPOCH.checked_add(SignedDuration::from_millis(millis)).is_ok()
}

/// What EMF writes, where the zone is UTC, for a date that [fits a file](fits_a_file).
pub fn write(millis: i64) -> String {
    let date = EPOCH.saturating_add(SignedDuration::from_millis(millis));
    let year = if date.year() < 0 { date.year().to_string() } else { format!("{:04}", date.year()) };
    format!("{year}-{:02}-{:02}T{:.3}+0000", date.month(), date.day(), date.time())
}
