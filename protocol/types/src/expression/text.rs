//! Numbers as Java prints them.

use bigdecimal::BigDecimal;
use num_bigint::Sign;

/// What Java's `BigDecimal.toString` gives, which keeps the scale.
pub fn big_decimal_text(number: &BigDecimal) -> String {
    let (unscaled, scale) = number.as_bigint_and_scale();
    let sign = if unscaled.sign() == Sign::Minus { "-" } else { "" };
    let digits = unscaled.magnitude().to_string();
    let exponent = digits.len() as i128 - 1 - i128::from(scale);
    if scale == 0 {
        format!("{sign}{digits}")
    } else if scale < 0 || exponent < -6 {
        let (first, rest) = digits.split_at(1);
        let point = if rest.is_empty() { "" } else { "." };
        format!("{sign}{first}{point}{rest}E{exponent:+}")
    } else if exponent < 0 {
        format!("{sign}0.{}{digits}", "0".repeat((-exponent - 1) as usize))
    } else {
        let (whole, fraction) = digits.split_at(exponent as usize + 1);
        format!("{sign}{whole}.{fraction}")
    }
}
