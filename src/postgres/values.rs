//! Converts text between Rust's UTF-8 and the database's encoding, and checks the size of values.

use std::ffi::{CStr, CString};
use std::io::{self, Write};

use pgrx::pg_sys;

use super::errors::OrRaise;
use crate::{Error, Result};

const UTF8: i32 = pg_sys::pg_enc::PG_UTF8 as i32;
/// The most bytes that a value can have, less room for its header.
const LARGEST_VALUE: usize = (1 << 30) - 1024;

/// The content of a `text`, a `bytea` or a `citymodel`.
pub type Bytes = Vec<u8>;

/// A writer that fails as soon as it has more than a value can hold.
#[derive(Default)]
pub struct Capped(pub Bytes);

impl Write for Capped {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        check_size(self.0.len() + bytes.len()).map_err(io::Error::other)?;
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Outside a UTF-8 database, writes letters beyond ASCII as JSON escapes, which every encoding holds.
pub fn portable(text: String) -> String {
    let escape = |letter: char| letter.encode_utf16(&mut [0; 2]).iter().map(|unit| format!("\\u{unit:04x}")).collect();
    escaped(text, escape)
}

/// Outside a UTF-8 database, writes letters beyond ASCII as XML character references, which every encoding holds.
pub fn portable_xml(text: String) -> String {
    escaped(text, |letter| format!("&#{};", u32::from(letter)))
}

fn escaped(text: String, escape: fn(char) -> String) -> String {
    // SAFETY: this only reads a variable that is set when the backend starts.
    if text.is_ascii() || unsafe { pg_sys::GetDatabaseEncoding() } == UTF8 {
        return text;
    }
    text.chars().map(|letter| if letter.is_ascii() { letter.to_string() } else { escape(letter) }).collect()
}

pub fn read_text(text: &CStr) -> &str {
    // SAFETY: the length is that of the string. The result is the same string, or a converted one
    // that lives in the call's memory context.
    let converted = unsafe { CStr::from_ptr(pg_sys::pg_server_to_any(text.as_ptr(), text.count_bytes() as i32, UTF8)) };
    converted.to_str().map_err(|_| Error::unreadable("the text is not valid UTF-8")).or_raise()
}

/// Returns the content of a `text` value, in the database's encoding.
pub fn text(text: &str) -> Bytes {
    let text = c_string(text.to_owned());
    // SAFETY: the length is that of the string. The result is the same string or a converted one, and is copied
    // before `text` is dropped.
    unsafe { CStr::from_ptr(pg_sys::pg_any_to_server(text.as_ptr(), text.count_bytes() as i32, UTF8)) }
        .to_bytes()
        .to_vec()
}

pub fn c_string(text: String) -> CString {
    check_size(text.len()).or_raise();
    CString::new(text)
        .map_err(|_| Error::unreadable("a text holds the character NUL, which PostgreSQL cannot store"))
        .or_raise()
}

/// Returns the content of a `bytea` or a `citymodel`, if PostgreSQL can hold it.
pub fn bytes(bytes: Bytes) -> Result<Bytes> {
    check_size(bytes.len()).map(|()| bytes)
}

pub fn check_size(size: usize) -> Result<()> {
    if size > LARGEST_VALUE {
        Err(Error::past_limit("the result is larger than the 1 GB that a value in PostgreSQL can have")
            .with_hint("Select less at a time, or use the command lod3 export, which streams a city of any size."))
    } else {
        Ok(())
    }
}
