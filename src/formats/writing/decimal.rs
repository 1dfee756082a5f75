//! Coordinates as text, without the noise of binary fractions.

use std::fmt::{Display, Formatter, Result};

/// A number and its count of decimal places. It is written without trailing zeros but always with its point:
/// `12.0` or `0.25`.
#[derive(Clone, Copy)]
pub struct Decimal(pub f64, pub u32);

impl Display for Decimal {
    fn fmt(&self, formatter: &mut Formatter) -> Result {
        let Self(value, mut places) = *self;
        let scaled = (value.abs() * 10_f64.powi(places as i32)).round();
        if scaled >= 2_f64.powi(53) {
            return write!(formatter, "{value:.0$}", places.max(1) as usize);
        }
        let mut digits = scaled as u64;
        while places > 0 && digits.is_multiple_of(10) {
            (digits, places) = (digits / 10, places - 1);
        }
        let (sign, unit) = (if value < 0.0 && digits > 0 { "-" } else { "" }, 10_u64.pow(places));
        match places {
            0 => write!(formatter, "{sign}{digits}.0"),
            _ => write!(formatter, "{sign}{}.{:02$}", digits / unit, digits % unit, places as usize),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn noise_and_negative_zeros_are_gone() {
        let texts = [0.1 + 0.2, -1e-9, -12.0, 5_438_773.600_010_1, -0.05].map(|value| Decimal(value, 5).to_string());
        assert_eq!(texts, ["0.3", "0.0", "-12.0", "5438773.60001", "-0.05"]);
    }
}
