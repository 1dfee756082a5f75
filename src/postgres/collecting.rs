//! The aggregate `lod3_collect`.
//!
//! The aggregate's state is the models end to end, each after its length. The state lies in the aggregate's
//! memory context, so that PostgreSQL counts it against `work_mem` and frees it.

use pgrx::prelude::*;
use pgrx::{Internal, PgMemoryContexts};

use super::engine;
use super::errors::{OrRaise, warned};
use super::values::{self, Bytes};
use crate::model::CityModel;
use crate::{Error, Result};

#[pg_extern(sql = false)]
fn lod3_collect_step(state: Internal, model: Option<&[u8]>, fcinfo: pg_sys::FunctionCallInfo) -> Internal {
    let Some(model) = model else { return state };
    let length = (model.len() as u32).to_le_bytes();
    // SAFETY: the state is null or the `StringInfo` that an earlier step made, in a context that
    // lasts as long as the aggregate. The size is checked before it grows.
    unsafe {
        let mut context = std::ptr::null_mut();
        if pg_sys::AggCheckCallContext(fcinfo, &raw mut context) == 0 {
            Err::<(), _>(Error::bad_argument("only the aggregate lod3_collect may call this function")).or_raise();
        }
        let new = || PgMemoryContexts::For(context).switch_to(|_| pg_sys::makeStringInfo());
        let buffer: pg_sys::StringInfo = state.unwrap().map_or_else(new, |state| state.cast_mut_ptr());
        values::check_size((*buffer).len as usize + length.len() + model.len()).or_raise();
        for bytes in [&length[..], model] {
            pg_sys::appendBinaryStringInfo(buffer, bytes.as_ptr().cast(), bytes.len() as i32);
        }
        Internal::from(Some(buffer.into()))
    }
}

#[pg_extern(sql = false)]
fn lod3_collect_finish(state: Internal) -> Option<Bytes> {
    // SAFETY: the state is null or the `StringInfo` of the steps, which outlives this call.
    let mut rest: &[u8] = unsafe {
        let buffer = state.get::<pg_sys::StringInfoData>()?;
        std::slice::from_raw_parts(buffer.data.cast(), buffer.len as usize)
    };
    Some(warned(engine::run_linear(rest.len(), move || {
        let next = || {
            let (length, tail) = rest.split_first_chunk()?;
            let (model, tail) = tail.split_at_checked(u32::from_le_bytes(*length) as usize)?;
            rest = tail;
            Some(CityModel::from_bytes(model))
        };
        let models = std::iter::from_fn(next).collect::<Result<Vec<_>>>()?;
        let vertical_srids: Vec<_> = models.iter().map(CityModel::vertical_srid).collect();
        let warnings = Vec::from_iter(CityModel::warning_about_heights(&vertical_srids));
        Ok((values::bytes(CityModel::collect(&models)?.to_bytes()?)?, warnings))
    })))
}
