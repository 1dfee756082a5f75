//! Takes a city to the present format, as its owner. The steps are in `sql/`.

use pgrx::prelude::*;

use super::roles::as_role;

/// While this lives, what is created does not join the extension whose script is running, and so is not left out of dumps.
struct OutsideExtension {
    was_inside: bool,
}

impl OutsideExtension {
    fn new() -> Self {
        // SAFETY: a backend has one thread, and only the script's own statements read this flag.
        Self { was_inside: unsafe { (&raw mut pg_sys::creating_extension).replace(false) } }
    }
}

impl Drop for OutsideExtension {
    fn drop(&mut self) {
        // SAFETY: this puts back what `new` has read.
        unsafe { pg_sys::creating_extension = self.was_inside };
    }
}

#[pg_extern(sql = false)]
fn lod3_upgrade_city(city: &[u8]) -> spi::Result<()> {
    // The name is in the database's encoding, so it crosses as bytes.
    let name = "convert_from($1, getdatabaseencoding())";
    let query = format!("SELECT _lod3_migrating_role({name})");
    let Some(owner) = Spi::get_one_with_args::<pg_sys::Oid>(&query, &[city.into()])? else { return Ok(()) };
    let _outside = OutsideExtension::new();
    as_role(owner, || Spi::run_with_args(&format!("SELECT _lod3_migrate({name})"), &[city.into()]))
}
