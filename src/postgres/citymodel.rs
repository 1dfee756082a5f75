//! The type `citymodel`: its text and binary forms.

use std::ffi::{CStr, CString};

use pgrx::Internal;
use pgrx::prelude::*;

use super::{engine, values};
use crate::Result;
use crate::formats::cityjson;
use crate::model::CityModel;

/// Decodes a stored model and answers a question about it, in a child process if the model is large.
pub fn ask<T: engine::Answer>(model: &[u8], question: impl FnOnce(CityModel) -> Result<T> + Send) -> T {
    engine::run_linear(model.len(), || question(CityModel::from_bytes(model)?))
}

/// Returns the first bytes of an argument that is a stored model, or all, and fetches no more of it than those.
pub fn start_of<'call>(model: pg_sys::Datum, length: Option<usize>) -> &'call [u8] {
    // SAFETY: the argument's SQL type is a varlena, for which a negative length means all. The result lives in the
    // call's memory context.
    unsafe {
        let start = pg_sys::pg_detoast_datum_slice(model.cast_mut_ptr(), 0, length.map_or(-1, |length| length as i32));
        pgrx::varlena::varlena_to_byte_slice(start)
    }
}

#[pg_extern(sql = false)]
fn citymodel_in(text: &CStr) -> Vec<u8> {
    let text = values::read_text(text);
    engine::run_linear(text.len(), || values::bytes(cityjson::read(text)?.to_bytes()?))
}

#[pg_extern(sql = false)]
fn citymodel_out(model: &[u8]) -> CString {
    values::c_string(values::portable(ask(model, |model| cityjson::write(&model))))
}

#[pg_extern(sql = false)]
fn citymodel_receive(mut message: Internal) -> Vec<u8> {
    // SAFETY: PostgreSQL calls a receive function with a `StringInfo`, and SQL cannot call it at
    // all. `pq_getmsgbytes` checks the length, and marks the bytes as read.
    let bytes = unsafe {
        message.get_mut::<pg_sys::StringInfoData>().map_or(&[][..], |message| {
            let length = message.len - message.cursor;
            std::slice::from_raw_parts(pg_sys::pq_getmsgbytes(message, length).cast(), length as usize)
        })
    };
    ask(bytes, |model| model.to_bytes())
}

#[pg_extern(sql = false)]
fn citymodel_send(model: &[u8]) -> Vec<u8> {
    model.to_vec()
}
