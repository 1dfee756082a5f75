//! Reads and writes files, for which `-` stands for the standard streams.

use std::fs::File;
use std::io::{self, BufWriter, Read, Write};
use std::path::Path;

use lod3::{Error, Result};

const BUFFER_BYTES: usize = 1 << 16;

pub fn read(path: &Path) -> Result<Vec<u8>> {
    read_at_most(path, usize::MAX)
}

pub fn read_at_most(path: &Path, most: usize) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let mut fill = |source: &mut dyn Read, size: u64| {
        bytes.try_reserve_exact(size.min(most as u64) as usize)?;
        source.take(most as u64).read_to_end(&mut bytes)
    };
    let outcome = match path == "-" {
        true => fill(&mut io::stdin(), 0),
        false => File::open(path).and_then(|file| fill(&mut &file, file.metadata()?.len())),
    };
    outcome.map_err(|error| Error::bad_argument(format!("cannot read {}: {error}", path.display())))?;
    Ok(bytes)
}

/// Writes a file. An existing file is replaced only once all of the new content is written.
pub fn write<T>(path: &Path, content: impl FnOnce(&mut dyn Write) -> Result<T>) -> Result<T> {
    let failed = |error: io::Error| Error::bad_argument(format!("cannot write {}: {error}", path.display()));
    let fill = |out: &mut dyn Write| {
        let mut out = BufWriter::with_capacity(BUFFER_BYTES, out);
        content(&mut out).and_then(|answer| out.flush().map(|()| answer).map_err(failed))
    };
    if path == "-" {
        return fill(&mut io::stdout().lock());
    }
    let earlier = std::fs::metadata(path).ok();
    if earlier.as_ref().is_some_and(|earlier| !earlier.is_file()) {
        return fill(&mut File::create(path).map_err(failed)?);
    }
    let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    // `tempfile_in` would make a file that only its owner can read.
    let temporary =
        tempfile::Builder::new().prefix(".lod3-").make_in(target.with_file_name("."), |path| File::create_new(path));
    let mut temporary = temporary.map_err(failed)?;
    let answer = fill(&mut temporary)?;
    earlier.map_or(Ok(()), |earlier| temporary.as_file().set_permissions(earlier.permissions())).map_err(failed)?;
    temporary.persist(target).map_err(|error| failed(error.error))?;
    Ok(answer)
}
