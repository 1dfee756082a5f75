//! Text on its way between Rust's UTF-8 and the database's encoding.

use std::ffi::{CStr, CString};

use pgrx::pg_sys;

use super::errors::OrRaise;
use crate::{Error, Result};

const UTF8: i32 = pg_sys::pg_enc::PG_UTF8 as i32;
/// Bytes that a value can have, less room for its header.
const LARGEST_VALUE: usize = (1 << 30) - 1024;

/// Outside a UTF-8 database, writes letters beyond ASCII as JSON escapes, which every encoding holds.
pub fn portable(text: String) -> String {
    // SAFETY: this only reads a variable that is set when the backend starts.
    if text.is_ascii() || unsafe { pg_sys::GetDatabaseEncoding() } == UTF8 {
        return text;
    }
    text.encode_utf16()
        .map(|unit| {
            u8::try_from(unit)
                .ok()
                .filter(u8::is_ascii)
                .map_or_else(|| format!("\\u{unit:04x}"), |byte| char::from(byte).to_string())
        })
        .collect()
}

pub fn read_text(text: &CStr) -> &str {
    // SAFETY: the length is that of the string. The result is the same string, or a converted one
    // that lives in the call's memory context.
    let converted = unsafe { CStr::from_ptr(pg_sys::pg_server_to_any(text.as_ptr(), text.count_bytes() as i32, UTF8)) };
    converted.to_str().map_err(|_| Error::unreadable("the text is not valid UTF-8")).or_raise()
}

/// The content of a `text` value.
pub fn text(text: &str) -> Vec<u8> {
    let text = c_string(text.to_owned());
    // SAFETY: as in `read_text`; the result is copied before `text` is dropped.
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

/// The content of a `bytea` or a `citymodel`, if PostgreSQL can hold it.
pub fn bytes(bytes: Vec<u8>) -> Result<Vec<u8>> {
    check_size(bytes.len()).map(|()| bytes)
}

fn check_size(size: usize) -> Result<()> {
    if size > LARGEST_VALUE {
        Err(Error::past_limit(format!("the result has {size} bytes, and a value in PostgreSQL can have 1 GB")))
    } else {
        Ok(())
    }
}
