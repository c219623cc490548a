//! Integers to and from decimal text, in bounded time.

use num_bigint::BigInt;
use num_traits::ToPrimitive;

use crate::text::{Diagnostic, Parsed, Span};

/// One step cannot be interrupted, and multiplying or printing integers larger than this
/// (five million digits) would take many seconds.
pub const MAX_INTEGER_BITS: u64 = 1 << 24;

/// The value of a string of digits, which may have a sign.
pub fn integer(digits: &str, span: Span) -> Parsed<BigInt> {
    if digits.len() as f64 > MAX_INTEGER_BITS as f64 * std::f64::consts::LOG10_2 {
        let hint = "integers have at most five million digits";
        return Err(Diagnostic::new(span, "this integer is too long", hint));
    }
    let value = match digits.strip_prefix('-') {
        Some(magnitude) => by_halves(magnitude).map(|value| -value),
        None => by_halves(digits.strip_prefix('+').unwrap_or(digits)),
    };
    value.ok_or_else(|| Diagnostic::new(span, "this is not an integer", "write digits, as in `42`"))
}

/// Reading digit by digit takes quadratic time.
fn by_halves(digits: &str) -> Option<BigInt> {
    digits.bytes().all(|byte| byte.is_ascii_digit()).then_some(())?;
    if digits.len() <= 4096 {
        return digits.parse().ok();
    }
    let (high, low) = digits.split_at(digits.len() / 2);
    Some(by_halves(high)? * BigInt::from(10).pow(low.len() as u32) + by_halves(low)?)
}

/// `number` in decimal, or its leading digits and its length if it is far longer than `limit`.
pub fn decimal(number: &BigInt, limit: usize) -> String {
    if number.bits() / 4 <= limit.max(200) as u64 {
        return number.to_string();
    }
    let dropped = number.bits() - 60;
    let leading = (number.magnitude() >> dropped).to_f64().unwrap_or(1.0);
    let logarithm = leading.log10() + dropped as f64 * std::f64::consts::LOG10_2;
    let sign = if number.sign() == num_bigint::Sign::Minus { "-" } else { "" };
    let first_digits = 10f64.powf(logarithm.fract() + 4.0) as u64;
    format!("{sign}{first_digits}…({} digits)", logarithm as u64 + 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn long_integers_are_read_exactly_and_shown_briefly() {
        let digits = "1234567890".repeat(1000);
        let number = integer(&digits, Span::default()).unwrap();
        assert_eq!(decimal(&number, usize::MAX), digits);
        assert_eq!(decimal(&-number, 80), "-12345…(10000 digits)");
    }
}
