//! Runs SQL as another role, for the queue and for migrations.

use pgrx::pg_sys;

/// Runs work as a role, in the way that autovacuum runs a table owner's code. The work cannot change its role
/// back, and neither its settings nor any deferred trigger outlast it.
pub fn as_role<T>(role: pg_sys::Oid, work: impl FnOnce() -> T) -> T {
    let (mut previous_role, mut context) = (pg_sys::InvalidOid, 0);
    // SAFETY: the pointers are to locals. After an error in `work`, the abort of the transaction or subtransaction
    // restores the role and the settings.
    unsafe {
        pg_sys::GetUserIdAndSecContext(&raw mut previous_role, &raw mut context);
        pg_sys::SetUserIdAndSecContext(
            role,
            context | (pg_sys::SECURITY_LOCAL_USERID_CHANGE | pg_sys::SECURITY_RESTRICTED_OPERATION) as i32,
        );
        let nest_level = pg_sys::NewGUCNestLevel();
        let result = work();
        pg_sys::AtEOXact_GUC(false, nest_level);
        pg_sys::SetUserIdAndSecContext(previous_role, context);
        result
    }
}
