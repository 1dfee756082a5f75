//! The flags that say where to write, and in which format.

use std::io::Write;
use std::path::PathBuf;

use clap::Args;
use lod3::formats::export::{Export, Format};
use lod3::{Error, Result};

#[derive(Args)]
pub struct Output {
    /// The file to write, whose ending picks the format: .json, .jsonl, .gml, .ifc, .zip or .glb
    #[arg(short, long, value_name = "FILE", default_value = "-", hide_default_value = true)]
    output: PathBuf,
    /// The format, if the ending does not tell it [default for standard output: cityjson]
    #[arg(short, long, value_parser = Format::ALL.map(|(name, ..)| name))]
    format: Option<String>,
    /// The options of the format, such as '{"version": "3.0"}'
    #[arg(long, value_name = "JSON", default_value = "{}")]
    export: String,
}

impl Output {
    pub fn export(&self) -> Result<Export> {
        Export::from_json(self.format()?, &crate::json("--export", &self.export)?)
    }

    /// Writes the output through `content`, and prints the warnings that `content` returns.
    pub fn write(&self, content: impl FnOnce(&mut dyn Write) -> Result<Vec<String>>) -> Result<()> {
        let lacks_line_end = self.format()? == Format::CityJson;
        let with_line_end = |out: &mut dyn Write| {
            let warnings = content(out)?;
            out.write_all(if lacks_line_end { b"\n" } else { b"" })?;
            Ok(warnings)
        };
        crate::files::write(&self.output, with_line_end).map(crate::warn)
    }

    fn format(&self) -> Result<Format> {
        let ending = self.output.extension().map(|ending| format!(".{}", ending.to_ascii_lowercase().display()));
        let found = Format::ALL.iter().find(|(name, endings, _)| match (&self.format, &ending) {
            (Some(chosen), _) => chosen == name,
            (None, Some(ending)) => endings.contains(&ending.as_str()),
            (None, None) => *name == "cityjson",
        });
        found.map(|&(.., format)| format).ok_or_else(|| {
            let known: Vec<&str> = Format::ALL.iter().flat_map(|(_, endings, _)| *endings).copied().collect();
            Error::bad_argument(format!(
                "no format has the ending {}; known endings are {}",
                ending.unwrap_or_default(),
                known.join(", ")
            ))
            .with_hint("A shapefile is written as .zip. For any other name, pass --format.")
        })
    }
}
