//! Writes the syntax of a STEP file (ISO 10303-21).

use std::fmt::{self, Arguments, Display, Formatter};
use std::io::{BufWriter, Write};

use uuid::Uuid;

use crate::Result;
use crate::formats::writing::Decimal;

/// The number of characters that an `IfcLabel` or an `IfcIdentifier` may have.
pub const LONGEST_LABEL: usize = 255;
const GLOBAL_ID_DIGITS: usize = 22;
const DIGITS: &[u8; 64] = b"0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz_$";

/// Numbers and writes records.
pub struct Step<'a> {
    pub out: BufWriter<&'a mut dyn Write>,
    count: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Record(u64);

/// A GlobalId that is derived from the thing that it names, so that it is the same in every export.
#[derive(Clone, Copy)]
pub struct GlobalId(Uuid);

pub struct Text<'a>(pub &'a str);

/// A finite number that is written with full precision.
pub struct Real(pub f64);

pub struct List<I>(pub I);

pub struct Optional<T>(pub Option<T>);

/// Writes a record that is given as for `format!`, and returns its name.
macro_rules! record {
    ($step:expr, $($record:tt)+) => {
        $step.add(format_args!($($record)+))?
    };
}
pub(super) use record;

impl<'a> Step<'a> {
    pub fn new(out: &'a mut dyn Write) -> Self {
        Self { out: BufWriter::new(out), count: 0 }
    }

    pub fn add(&mut self, record: Arguments) -> Result<Record> {
        self.count += 1;
        writeln!(self.out, "#{}={record};", self.count)?;
        Ok(Record(self.count))
    }

    pub fn point(&mut self, coordinates: &[f64]) -> Result<Record> {
        self.add(format_args!("IFCCARTESIANPOINT({})", metres(coordinates)))
    }

    pub fn direction(&mut self, ratios: &[f64]) -> Result<Record> {
        self.add(format_args!("IFCDIRECTION({})", List(ratios.iter().map(|&ratio| Decimal(ratio, 12)))))
    }
}

pub fn metres(coordinates: &[f64]) -> impl Display {
    List(coordinates.iter().map(|&value| Decimal(value, 6)))
}

/// Cuts a text to the length that a label holds.
pub fn label(text: &str) -> Text<'_> {
    Text(&text[..text.char_indices().nth(LONGEST_LABEL).map_or(text.len(), |(end, _)| end)])
}

impl GlobalId {
    /// Returns the id itself if it is a GlobalId, and otherwise a GlobalId that is derived from it.
    pub fn of(id: &str) -> Self {
        let digit = |letter: u8| DIGITS.iter().position(|&digit| digit == letter);
        let number =
            id.bytes().try_fold(0_u128, |number, letter| Some(number.checked_mul(64)? + digit(letter)? as u128));
        match number {
            Some(number) if id.len() == GLOBAL_ID_DIGITS => Self(Uuid::from_u128(number)),
            _ => Self(Uuid::NAMESPACE_OID).part(id),
        }
    }

    /// Derives the GlobalId of something that belongs to the thing with this id.
    pub fn part(self, name: impl Display) -> Self {
        Self(Uuid::new_v5(&self.0, name.to_string().as_bytes()))
    }
}

impl Display for GlobalId {
    fn fmt(&self, formatter: &mut Formatter) -> fmt::Result {
        let digits = (0..GLOBAL_ID_DIGITS)
            .rev()
            .map(|place| char::from(DIGITS[(self.0.as_u128() >> (6 * place)) as usize % 64]));
        write!(formatter, "'{}'", String::from_iter(digits))
    }
}

impl Display for Record {
    fn fmt(&self, formatter: &mut Formatter) -> fmt::Result {
        write!(formatter, "#{}", self.0)
    }
}

impl Display for Text<'_> {
    fn fmt(&self, formatter: &mut Formatter) -> fmt::Result {
        let bytes_needed = |letter: &char| match letter {
            ' '..='~' => 1,
            ..='\u{ffff}' => 2,
            _ => 4,
        };
        formatter.write_str("'")?;
        for run in Vec::from_iter(self.0.chars()).chunk_by(|a, b| bytes_needed(a) == bytes_needed(b)) {
            match bytes_needed(&run[0]) {
                1 => formatter.write_str(&String::from_iter(run).replace('\\', "\\\\").replace('\'', "''"))?,
                bytes => {
                    write!(formatter, "\\X{bytes}\\")?;
                    run.iter().try_for_each(|&letter| write!(formatter, "{:01$X}", u32::from(letter), 2 * bytes))?;
                    formatter.write_str("\\X0\\")?;
                }
            }
        }
        formatter.write_str("'")
    }
}

impl Display for Real {
    fn fmt(&self, formatter: &mut Formatter) -> fmt::Result {
        match format!("{:?}", self.0).split_once('e') {
            Some((digits, power)) => {
                write!(formatter, "{digits}{}E{power}", if digits.contains('.') { "" } else { "." })
            }
            None => write!(formatter, "{:?}", self.0),
        }
    }
}

impl<I: IntoIterator<Item: Display> + Clone> Display for List<I> {
    fn fmt(&self, formatter: &mut Formatter) -> fmt::Result {
        formatter.write_str("(")?;
        for (place, item) in self.0.clone().into_iter().enumerate() {
            write!(formatter, "{}{item}", if place == 0 { "" } else { "," })?;
        }
        formatter.write_str(")")
    }
}

impl<T: Display> Display for Optional<T> {
    fn fmt(&self, formatter: &mut Formatter) -> fmt::Result {
        match &self.0 {
            Some(value) => value.fmt(formatter),
            None => formatter.write_str("$"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_and_numbers_take_the_standard_form() {
        assert_eq!(Text("it's a\\b 屋根\n🏠").to_string(), r"'it''s a\\b \X2\5C4B6839000A\X0\\X4\0001F3E0\X0\'");
        assert_eq!(List(&[1e-7, 2.5e30, -3.0].map(Real)).to_string(), "(1.E-7,2.5E30,-3.0)");
    }

    #[test]
    fn only_a_valid_global_id_is_kept() {
        assert_eq!(GlobalId::of("2hQBAVPOr5VxhS3Jl0O47$").to_string(), "'2hQBAVPOr5VxhS3Jl0O47$'");
        assert!(GlobalId::of("4hQBAVPOr5VxhS3Jl0O47h").to_string().as_str() < "'4");
    }
}
