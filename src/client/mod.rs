//! The command's connection to a server, through the system's libpq.
//!
//! libpq knows password files, service files and certificates. It is loaded when it is first needed,
//! so that the command builds, and converts files, on a machine without PostgreSQL.

use std::ffi::{CStr, CString, c_char, c_int, c_uint, c_void};
use std::sync::{Mutex, OnceLock};

use libloading::Library;

use crate::{Error, Result};

const LIBRARIES: [&str; 3] = ["libpq.so.5", "libpq.5.dylib", "libpq.dll"];
const BINARY: c_int = 1;
const COMMAND_OK: c_int = 1;
const TUPLES_OK: c_int = 2;
const SINGLE_TUPLE: c_int = 9;

type Handle = *mut c_void;
type Texts = *const *const c_char;
type NoticeProcessor = unsafe extern "C" fn(Handle, *const c_char);

macro_rules! functions {
    ($($name:ident = $symbol:ident($($argument:ty),*) $(-> $result:ty)?;)*) => {
        struct Libpq {
            $($name: unsafe extern "C" fn($($argument),*) $(-> $result)?,)*
            _library: Library,
        }

        impl Libpq {
            fn load(file: &str) -> std::result::Result<Self, libloading::Error> {
                // SAFETY: these are the signatures of libpq 5, and the library lives as long as they do.
                unsafe {
                    let library = Library::new(file)?;
                    Ok(Self { $($name: *library.get(stringify!($symbol).as_bytes())?,)* _library: library })
                }
            }
        }
    };
}

functions! {
    connect = PQconnectdbParams(Texts, Texts, c_int) -> Handle;
    finish = PQfinish(Handle);
    reset = PQreset(Handle);
    status = PQstatus(Handle) -> c_int;
    last_error = PQerrorMessage(Handle) -> *const c_char;
    on_notice = PQsetNoticeProcessor(Handle, NoticeProcessor, Handle) -> Option<NoticeProcessor>;
    send = PQsendQueryParams(Handle, *const c_char, c_int, *const c_uint, Texts, *const c_int, *const c_int, c_int) -> c_int;
    row_by_row = PQsetSingleRowMode(Handle) -> c_int;
    next_result = PQgetResult(Handle) -> Handle;
    result_status = PQresultStatus(Handle) -> c_int;
    error_field = PQresultErrorField(Handle, c_int) -> *const c_char;
    value = PQgetvalue(Handle, c_int, c_int) -> *const u8;
    length = PQgetlength(Handle, c_int, c_int) -> c_int;
    clear = PQclear(Handle);
}

pub struct Connection {
    libpq: &'static Libpq,
    handle: Handle,
    /// The notices that the server has sent. They are boxed, because libpq keeps their address.
    notices: Box<Mutex<Vec<String>>>,
}

impl Connection {
    /// Connects to a server. `dbname` is a name, a connection string or a URI, and the environment supplies the rest.
    pub fn open(dbname: Option<&str>) -> Result<Self> {
        static LIBPQ: OnceLock<Option<Libpq>> = OnceLock::new();
        let libpq = LIBPQ.get_or_init(|| LIBRARIES.iter().find_map(|file| Libpq::load(file).ok())).as_ref();
        let libpq = libpq.ok_or_else(|| {
            Error::bad_argument("cannot connect: PostgreSQL's client library is missing").with_hint("Install libpq5.")
        })?;
        let dbname = c_string(dbname.unwrap_or_default())?;
        let keys =
            [c"dbname".as_ptr(), c"client_encoding".as_ptr(), c"fallback_application_name".as_ptr(), std::ptr::null()];
        let values = [dbname.as_ptr(), c"UTF8".as_ptr(), c"lod3".as_ptr(), std::ptr::null()];
        // SAFETY: both lists end in null. libpq takes a null handle, and `notices` outlives the handle.
        unsafe {
            let connection =
                Self { libpq, handle: (libpq.connect)(keys.as_ptr(), values.as_ptr(), 1), notices: Box::default() };
            if (libpq.status)(connection.handle) != 0 {
                return Err(Error::bad_argument(format!("cannot connect: {}", connection.last_error())));
            }
            (libpq.on_notice)(connection.handle, keep_notice, (&raw const *connection.notices).cast_mut().cast());
            Ok(connection)
        }
    }

    /// Hands the first column of each row to `take` as it arrives, empty if it is null. Parameters and
    /// values are in binary form. A connection that was lost is opened again first.
    pub fn query(
        &mut self,
        query: &str,
        parameters: &[&[u8]],
        mut take: impl FnMut(&[u8]) -> Result<()>,
    ) -> Result<()> {
        let (libpq, query) = (self.libpq, c_string(query)?);
        let too_large = |_| Error::past_limit("a value in PostgreSQL can have at most 1 GB");
        let lengths = parameters
            .iter()
            .map(|value| c_int::try_from(value.len()).map_err(too_large))
            .collect::<Result<Vec<_>>>()?;
        let (values, formats): (Vec<*const c_char>, Vec<c_int>) =
            parameters.iter().map(|value| (value.as_ptr().cast(), BINARY)).unzip();
        let mut outcome = Ok(());
        // SAFETY: the three lists have one item for each parameter. A value is read within its length,
        // before its result is cleared.
        unsafe {
            if (libpq.status)(self.handle) != 0 {
                (libpq.reset)(self.handle);
            }
            let (count, types) = (values.len() as c_int, std::ptr::null());
            if (libpq.send)(
                self.handle,
                query.as_ptr(),
                count,
                types,
                values.as_ptr(),
                lengths.as_ptr(),
                formats.as_ptr(),
                BINARY,
            ) == 0
            {
                return Err(Error::bad_argument(self.last_error()));
            }
            (libpq.row_by_row)(self.handle);
            while let result = (libpq.next_result)(self.handle)
                && !result.is_null()
            {
                let field = |code: u8| text((libpq.error_field)(result, code.into()));
                outcome = outcome.and_then(|()| match (libpq.result_status)(result) {
                    COMMAND_OK | TUPLES_OK => Ok(()),
                    SINGLE_TUPLE => match (libpq.length)(result, 0, 0) {
                        ..=0 => take(&[]),
                        length => take(std::slice::from_raw_parts((libpq.value)(result, 0, 0), length as usize)),
                    },
                    _ => Err(Error {
                        hint: field(b'H'),
                        ..Error::bad_argument(field(b'M').unwrap_or_else(|| self.last_error()))
                    }),
                });
                (libpq.clear)(result);
            }
        }
        outcome
    }

    /// Returns the notices that the server has sent since the last call.
    pub fn notices(&mut self) -> Vec<String> {
        self.notices.lock().map(|mut notices| std::mem::take(&mut *notices)).unwrap_or_default()
    }

    fn last_error(&self) -> String {
        // SAFETY: libpq returns a C string for any handle.
        unsafe { text((self.libpq.last_error)(self.handle)) }.unwrap_or_default()
    }
}

impl Drop for Connection {
    fn drop(&mut self) {
        // SAFETY: the handle is not used again.
        unsafe { (self.libpq.finish)(self.handle) }
    }
}

unsafe extern "C" fn keep_notice(notices: Handle, message: *const c_char) {
    // SAFETY: libpq passes back the address of a live connection's notices, with a C string.
    let (notices, message) = unsafe { (&*notices.cast::<Mutex<Vec<String>>>(), text(message)) };
    if let Ok(mut notices) = notices.lock() {
        notices.extend(message);
    }
}

/// # Safety
///
/// `pointer` is null or a C string.
unsafe fn text(pointer: *const c_char) -> Option<String> {
    // SAFETY: the caller promises that a pointer which is not null is a C string.
    (!pointer.is_null()).then(|| unsafe { CStr::from_ptr(pointer) }.to_string_lossy().trim().to_owned())
}

fn c_string(text: &str) -> Result<CString> {
    CString::new(text).map_err(|_| Error::bad_argument("an argument holds the character NUL"))
}
