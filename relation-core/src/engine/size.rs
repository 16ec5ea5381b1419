//! Sizes as people write them.

/// Reads a positive size such as `512MB` or `1.5g`, in bytes. As in Spark, the units are powers of 1024.
pub fn parse_size(text: &str) -> Option<u64> {
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let unit = unit.trim_end().to_ascii_lowercase();
    let unit = unit.strip_suffix("ib").or(unit.strip_suffix('b')).unwrap_or(&unit);
    let power = ["", "k", "m", "g", "t"].iter().position(|known| *known == unit)?;
    let number: f64 = number.trim().parse().ok()?;
    Some((number * 1024_f64.powi(power as i32)) as u64).filter(|&bytes| bytes > 0)
}
