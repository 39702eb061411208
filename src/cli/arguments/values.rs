//! Reads the values of options.

use std::ops::RangeInclusive;
use std::time::Duration;

pub fn seconds(text: &str) -> Result<Duration, &'static str> {
    let limit = text.strip_suffix('s').unwrap_or(text).parse().ok().and_then(|it| Duration::try_from_secs_f64(it).ok());
    limit.filter(|limit| !limit.is_zero()).ok_or("expected a positive number of seconds, such as 2.5")
}

pub fn size(text: &str) -> Result<usize, &'static str> {
    let upper = text.to_ascii_uppercase();
    let digits = upper.trim_end_matches(char::is_alphabetic);
    let unit = &upper[digits.len()..];
    let unit = unit.strip_suffix("IB").or(unit.strip_suffix('B')).unwrap_or(unit);
    let power = ["", "K", "M", "G", "T"].iter().position(|&known| known == unit);
    let bytes = digits.trim().parse::<f64>().ok().zip(power).map(|(amount, power)| amount * 1024f64.powi(power as i32));
    bytes.filter(|&bytes| bytes >= 1.0).map(|bytes| bytes as usize).ok_or("expected a size, such as 256M or 4G")
}

pub fn sizes(text: &str) -> Result<RangeInclusive<usize>, &'static str> {
    let length = |text: &str| {
        let (digits, unit) = text.split_at(text.trim_end_matches(char::is_alphabetic).len());
        let power = ["", "k", "m", "g"].iter().position(|known| unit.eq_ignore_ascii_case(known))?;
        digits.parse::<usize>().ok()?.checked_mul(1000usize.pow(power as u32))
    };
    let (min, max) = text.split_once("..").unwrap_or((text, text));
    let min = if min.is_empty() { Some(0) } else { length(min.trim()) };
    let range = min.zip(length(max.trim())).filter(|(min, max)| min <= max);
    range.map(|(min, max)| min..=max).ok_or("expected MIN..MAX, the lesser first, such as 100..200 or 50k..100k")
}

/// The dot may be left out.
pub fn suffix(text: &str) -> Result<String, &'static str> {
    match text {
        _ if text.contains('/') => Err("expected the ending of a file's name, such as .sql"),
        _ if text.is_empty() || text.starts_with('.') => Ok(text.to_owned()),
        _ => Ok(format!(".{text}")),
    }
}

pub fn shard(text: &str) -> Result<(u64, u64), &'static str> {
    let parts = text.split_once('/').and_then(|(index, count)| index.parse().ok().zip(count.parse().ok()));
    parts.filter(|&(index, count)| (1..=count).contains(&index)).ok_or("expected I/N with I from 1 to N, such as 2/8")
}
