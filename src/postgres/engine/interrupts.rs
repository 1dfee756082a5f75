//! What a backend must see to while it waits for the engine.

use pgrx::pg_sys;

unsafe extern "C-unwind" {
    fn PostmasterIsAliveInternal() -> bool;
    #[cfg(not(feature = "pg13"))]
    fn pq_check_connection() -> bool;
}

/// Acts on a cancel, a timeout, a barrier or a recovery conflict, and exits if the postmaster or the client is gone. An
/// error unwinds from here, but an exit does not.
pub(super) fn serve() {
    // SAFETY: these calls take no arguments, and are guarded where they may raise an error. A client is looked for only
    // in a process that has one.
    unsafe {
        if pg_sys::IsUnderPostmaster && !pg_sys::ffi::pg_guard_ffi_boundary(|| PostmasterIsAliveInternal()) {
            pg_sys::proc_exit(1);
        }
        // By default PostgreSQL notices a lost client only when it next writes to it.
        #[cfg(not(feature = "pg13"))]
        if !pg_sys::MyProcPort.is_null() && !pg_sys::ffi::pg_guard_ffi_boundary(|| pq_check_connection()) {
            (&raw mut pg_sys::ClientConnectionLost).write_volatile(1);
            (&raw mut pg_sys::InterruptPending).write_volatile(1);
        }
    }
    pgrx::check_for_interrupts!();
}
