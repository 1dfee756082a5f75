//! Packs files with gzip and ZIP.

use std::io::{Cursor, Write};

use super::builder::Ifc;

pub fn gzipped(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

pub fn zipped(members: &[(&str, &[u8])]) -> Vec<u8> {
    zipped_by(zip::CompressionMethod::Deflated, members)
}

pub fn zipped_by(method: zip::CompressionMethod, members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in members {
        archive.start_file(name, zip::write::SimpleFileOptions::default().compression_method(method)).unwrap();
        archive.write_all(bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// Zips IFC files under the names `a.ifc`, `b.ifc` and so on.
pub fn archive(models: &[&Ifc]) -> Vec<u8> {
    let texts: Vec<_> = models.iter().zip('a'..).map(|(ifc, letter)| (format!("{letter}.ifc"), ifc.text())).collect();
    zipped(&texts.iter().map(|(name, text)| (name.as_str(), text.as_bytes())).collect::<Vec<_>>())
}
