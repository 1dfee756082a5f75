//! Lets the conditions on `lod3_city_at` reach a city's indexes.
//!
//! That function takes its city as an argument, so the planner cannot see into it. But each city has a plain SQL function
//! `lod3_buildings_at` with the same result. Where the city is a constant, the planner is given that function in its
//! place, and inlines it as it would a view.

use pgrx::prelude::*;
use pgrx::{Internal, direct_function_call, is_a};

#[pg_extern(sql = false)]
fn lod3_inline_city_at(request: Internal) -> Internal {
    // SAFETY: the planner calls a support function with a node, and SQL cannot call it at all.
    let call = request.unwrap().and_then(|request| unsafe { simplified(request.cast_mut_ptr()) });
    // The planner takes a null pointer for no answer, and an SQL null for an error.
    Some(pg_sys::Datum::from(call.unwrap_or(std::ptr::null_mut()))).into()
}

/// # Safety
///
/// `request` must be a request to the support function of `lod3_city_at`.
unsafe fn simplified(request: *mut pg_sys::Node) -> Option<*mut pg_sys::FuncExpr> {
    // SAFETY: each cast follows a test of the node's tag, and the call has both of its arguments by now. The new call is
    // a copy in the planner's memory, of a function that has been checked to return the same columns.
    unsafe {
        if !is_a(request, pg_sys::NodeTag::T_SupportRequestSimplify) {
            return None;
        }
        let call = (*request.cast::<pg_sys::SupportRequestSimplify>()).fcall;
        let city = (*(*(*call).args).elements.add(1)).ptr_value.cast::<pg_sys::Const>();
        if !is_a(city.cast(), pg_sys::NodeTag::T_Const) || (*city).constisnull {
            return None;
        }
        let schema: &[u8] = direct_function_call(pg_sys::quote_ident, &[Some((*city).constvalue)])?;
        // PostgreSQL would cut a longer name short, and might find another city.
        if schema.len() >= pg_sys::NAMEDATALEN as usize {
            return None;
        }
        let signature = [schema, b".lod3_buildings_at(pg_catalog.timestamptz)"].concat();
        let function: pg_sys::Oid = direct_function_call(pg_sys::to_regprocedure, &[signature.into_datum()])?;
        let result_of = |function: pg_sys::Oid| {
            direct_function_call::<&[u8]>(pg_sys::pg_get_function_result, &[function.into_datum()])
        };
        if result_of(function)? != result_of((*call).funcid)? {
            return None;
        }
        let replacement = pg_sys::copyObjectImpl(call.cast()).cast::<pg_sys::FuncExpr>();
        (*replacement).funcid = function;
        (*replacement).args = pg_sys::list_truncate((*replacement).args, 1);
        Some(replacement)
    }
}
