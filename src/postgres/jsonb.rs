//! `jsonb` as an argument and a result. The type that pgrx offers panics on deep nesting and on other encodings.

use std::ffi::CStr;

use pgrx::callconv::{Arg, ArgAbi, BoxRet, FcInfo};
use pgrx::datum::Datum;
use pgrx::{direct_function_call_as_datum, pg_sys};
use serde_json::Value;

use super::values;
use crate::Error;

/// JSON as text.
pub struct Jsonb(pub String);

impl Jsonb {
    pub fn parse(&self) -> crate::Result<Value> {
        serde_json::from_str(&self.0)
            .map_err(|error| Error::bad_argument(format!("the options cannot be read: {error}")))
    }
}

pgrx::impl_sql_translatable!(Jsonb, "jsonb");

// SAFETY: `sql/` declares every such argument as `jsonb`, and `jsonb_out` returns a C string.
unsafe impl<'call> ArgAbi<'call> for Jsonb {
    unsafe fn unbox_arg_unchecked(argument: Arg<'_, 'call>) -> Self {
        // SAFETY: the argument is a `jsonb`, and `jsonb_out` returns a C string.
        let text = unsafe {
            let value = argument.unbox_arg_using_from_datum::<pg_sys::Datum>();
            direct_function_call_as_datum(pg_sys::jsonb_out, &[value]).map(|text| CStr::from_ptr(text.cast_mut_ptr()))
        };
        Self(text.map_or("null", values::read_text).to_owned())
    }
}

// SAFETY: `sql/` declares every such result as `jsonb`, which is what `jsonb_in` makes.
unsafe impl BoxRet for Jsonb {
    unsafe fn box_into<'call>(self, call: &mut FcInfo<'call>) -> Datum<'call> {
        let text = values::c_string(values::portable(self.0));
        // SAFETY: `jsonb_in` takes a C string, and copies what it needs.
        unsafe {
            match direct_function_call_as_datum(pg_sys::jsonb_in, &[Some(text.as_ptr().into())]) {
                Some(value) => call.return_raw_datum(value),
                None => call.return_null(),
            }
        }
    }
}
