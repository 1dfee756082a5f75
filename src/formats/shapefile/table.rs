//! Writes the `.dbf`. Rows wait as JSON until the type and width of every column are known.

use std::io::{BufReader, Write};

use rustc_hash::{FxHashMap, FxHashSet};
use serde_json::Value;

use super::check_size;
use crate::Result;
use crate::formats::writing::{Spool, Storage};

const MOST_COLUMNS: usize = 255;
/// The greatest length in bytes of a column's name.
const LONGEST_NAME: usize = 10;
/// The greatest length in bytes of a text.
const LONGEST_TEXT: usize = 254;
/// The most digits of an integer. Readers take a longer number as a fraction or as text.
const LONGEST_NUMBER: usize = 18;
/// The number of decimal places in a column of reals.
const PLACES: usize = 8;
/// The bound on the numbers that fit a column of reals.
const LARGEST_REAL: f64 = 1e14;
/// The size in bytes of the start of the header, and of the descriptor of each column.
const BLOCK_BYTES: usize = 32;

pub struct Table {
    columns: Vec<Column>,
    numbers: FxHashMap<String, usize>,
    rows: Spool,
    count: u32,
    /// The names of attributes that found no column.
    excess: FxHashSet<String>,
}

#[derive(Default)]
struct Column {
    name: String,
    /// The name of the attribute, if it had to be cut short.
    full_name: Option<String>,
    kind: Kind,
    /// The length in bytes of the column's longest value as text.
    width: usize,
}

/// The type of a column. Each type can hold the values of the types before it.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    #[default]
    Empty,
    Integer,
    Real,
    Text,
}

impl Table {
    pub fn new(storage: Storage) -> Self {
        let (columns, numbers, excess) = Default::default();
        Self { columns, numbers, rows: Spool::new(storage), count: 0, excess }
    }

    pub fn add<'a>(&mut self, attributes: impl IntoIterator<Item = (&'a str, Value)>) -> Result<()> {
        let mut row = Vec::new();
        attributes.into_iter().for_each(|(name, value)| self.set(name, name, value, &mut row));
        self.count += 1;
        Ok(serde_json::to_writer(&mut self.rows, &row).map_err(std::io::Error::from)?)
    }

    /// Puts a value in its column of a row. `path` tells the column from others of the same name. If the row
    /// has a value there already, the new value gets a further column.
    fn set(&mut self, path: &str, name: &str, value: Value, row: &mut Vec<Value>) {
        if let Value::Object(members) = value {
            return members
                .into_iter()
                .for_each(|(name, value)| self.set(&format!("{path}.{name}"), &name, value, row));
        }
        let number = match self.numbers.get(path) {
            Some(&number) if row.get(number).is_none_or(Value::is_null) => number,
            Some(_) => return self.set(&format!("{path}+"), name, value, row),
            None if self.columns.len() == MOST_COLUMNS => return self.excess.extend([path.to_owned()]),
            None => {
                self.numbers.insert(path.to_owned(), self.columns.len());
                let full_name = (name.len() > LONGEST_NAME).then(|| name.to_owned());
                self.columns.push(Column { name: self.free_name(name), full_name, ..Column::default() });
                self.columns.len() - 1
            }
        };
        let width = text(&value).len();
        let kind = match &value {
            Value::Null => Kind::Empty,
            Value::Number(number) if !number.is_f64() && width <= LONGEST_NUMBER => Kind::Integer,
            Value::Number(number) if number.as_f64().is_some_and(|number| number.abs() < LARGEST_REAL) => Kind::Real,
            _ => Kind::Text,
        };
        let column = &mut self.columns[number];
        (column.kind, column.width) = (column.kind.max(kind), column.width.max(width));
        row.resize(row.len().max(number + 1), Value::Null);
        row[number] = value;
    }

    /// Returns a name for a column that is short enough, and unique in any letter case.
    fn free_name(&self, wanted: &str) -> String {
        let mut wanted: String =
            wanted.chars().map(|letter| if letter.is_alphanumeric() { letter } else { '_' }).collect();
        if !wanted.starts_with(char::is_alphabetic) {
            wanted.insert(0, 'f');
        }
        let suffixes = std::iter::once(String::new()).chain((2..).map(|number| format!("_{number}")));
        let mut names = suffixes.map(|suffix| cut(&wanted, LONGEST_NAME - suffix.len()).to_owned() + &suffix);
        names
            .find(|name| self.columns.iter().all(|column| column.name.to_lowercase() != name.to_lowercase()))
            .unwrap_or_default()
    }

    /// Writes the file, and returns what the user should be warned of.
    pub fn finish(mut self, out: &mut dyn Write) -> Result<Vec<String>> {
        // A table needs a column.
        if self.columns.is_empty() {
            self.columns.push(Column { name: "id".to_owned(), ..Column::default() });
        }
        let widths: Vec<usize> = self.columns.iter().map(Column::field_width).collect();
        let (header_bytes, row_bytes) = (BLOCK_BYTES * (1 + widths.len()) + 1, 1 + widths.iter().sum::<usize>());
        check_size((header_bytes + row_bytes * self.count as usize) as u64, "dbf")?;
        // The file is dBASE III, and the date of its last change is always the same.
        let mut header = vec![3, 80, 1, 1];
        header.extend(self.count.to_le_bytes());
        header.extend([header_bytes, row_bytes].map(|bytes| (bytes as u16).to_le_bytes()).concat());
        header.resize(BLOCK_BYTES, 0);
        for (column, &width) in self.columns.iter().zip(&widths) {
            let mut field = column.name.clone().into_bytes();
            field.resize(BLOCK_BYTES, 0);
            // Byte 11 of a descriptor is the column's type, byte 16 its width and byte 17 its decimal places.
            field[11] = if matches!(column.kind, Kind::Integer | Kind::Real) { b'N' } else { b'C' };
            (field[16], field[17]) = (width as u8, if column.kind == Kind::Real { PLACES as u8 } else { 0 });
            header.extend(field);
        }
        header.push(b'\r');
        out.write_all(&header)?;

        let mut shortened = 0;
        for row in
            serde_json::Deserializer::from_reader(BufReader::new(self.rows.into_reader()?)).into_iter::<Vec<Value>>()
        {
            let (row, mut line) = (row.map_err(std::io::Error::from)?, String::from(" "));
            for ((column, &width), value) in
                self.columns.iter().zip(&widths).zip(row.iter().chain(std::iter::repeat(&Value::Null)))
            {
                let full = match (column.kind, value.as_f64()) {
                    (Kind::Real, Some(number)) => format!("{number:>width$.PLACES$}"),
                    (Kind::Integer, Some(_)) => format!("{:>width$}", value.to_string()),
                    _ => text(value),
                };
                let field = cut(&full, width);
                shortened += usize::from(column.kind == Kind::Text && field.len() < full.len());
                line.extend([field, &" ".repeat(width - field.len())]);
            }
            out.write_all(line.as_bytes())?;
        }
        out.write_all(b"\x1a")?;
        let excess = self.excess.len();
        let mut warnings = Vec::new();
        if excess > 0 {
            warnings
                .push(format!("a shapefile has at most {MOST_COLUMNS} columns, so {excess} attributes are left out"));
        }
        let cut_names = self
            .columns
            .iter()
            .filter_map(|column| Some(format!("{:?} is {}", column.full_name.as_ref()?, column.name)));
        let cut_names: Vec<String> = cut_names.collect();
        if !cut_names.is_empty() {
            warnings.push(format!(
                "a shapefile's columns have names of at most {LONGEST_NAME} bytes, so {}",
                cut_names.join(", ")
            ));
        }
        if shortened > 0 {
            warnings
                .push(format!("a shapefile's texts have at most {LONGEST_TEXT} bytes, so {shortened} are cut short"));
        }
        Ok(warnings)
    }
}

impl Column {
    fn field_width(&self) -> usize {
        match self.kind {
            Kind::Real => LONGEST_NUMBER - 2 + PLACES,
            _ => self.width.clamp(1, LONGEST_TEXT),
        }
    }
}

fn text(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        other => other.to_string(),
    }
}

fn cut(text: &str, bytes: usize) -> &str {
    &text[..text.floor_char_boundary(bytes)]
}
