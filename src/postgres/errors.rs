//! Turns the engine's errors into PostgreSQL's.

use pgrx::pg_sys::panic::ErrorReport;
use pgrx::prelude::*;

use super::values;
use crate::{Error, ErrorKind, Result};

pub trait OrRaise<T> {
    /// Returns the value, or raises an SQL error, which unwinds to the function's wrapper.
    fn or_raise(self) -> T;
}

impl<T> OrRaise<T> for Result<T> {
    fn or_raise(self) -> T {
        self.unwrap_or_else(|error| raise(&error))
    }
}

fn raise(error: &Error) -> ! {
    let code = match error.kind {
        ErrorKind::Unreadable => PgSqlErrorCode::ERRCODE_INVALID_TEXT_REPRESENTATION,
        ErrorKind::UnreadableBinary => PgSqlErrorCode::ERRCODE_INVALID_BINARY_REPRESENTATION,
        ErrorKind::BadArgument => PgSqlErrorCode::ERRCODE_INVALID_PARAMETER_VALUE,
        ErrorKind::NothingToConvert => PgSqlErrorCode::ERRCODE_DATA_EXCEPTION,
        ErrorKind::PastLimit => PgSqlErrorCode::ERRCODE_PROGRAM_LIMIT_EXCEEDED,
        ErrorKind::Cancelled => PgSqlErrorCode::ERRCODE_QUERY_CANCELED,
        ErrorKind::Internal => PgSqlErrorCode::ERRCODE_INTERNAL_ERROR,
    };
    let mut report = ErrorReport::new(code, printable(&error.message), "lod3");
    if let Some(hint) = &error.hint {
        report = report.set_hint(printable(hint));
    }
    report.report(PgLogLevel::ERROR);
    unreachable!("an error report does not return")
}

/// Sends the warnings to the client, and returns the answer.
pub fn warned<T>((answer, warnings): (T, Vec<String>)) -> T {
    warnings.iter().for_each(|warning| warn(warning));
    answer
}

pub fn warn(message: &str) {
    ErrorReport::new(PgSqlErrorCode::ERRCODE_WARNING, printable(message), "lod3").report(PgLogLevel::WARNING);
}

/// Makes a message fit to send. Messages quote their input, which may be long and hold anything.
fn printable(message: &str) -> String {
    const LONGEST: usize = 2000;
    values::portable(message.chars().take(LONGEST).filter(|&letter| letter != '\0').collect())
}
