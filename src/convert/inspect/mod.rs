//! Draws what each stage makes of a building, so that one can see where a conversion went wrong.
//!
//! Each drawing is written as soon as its stage is done, so a conversion that fails or hangs leaves the earlier ones.

mod obj;
mod stages;
mod voxel_boxes;

use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};

use walkdir::WalkDir;

use super::prepare::Frame;
use super::source::Source;
use super::source::grouping::Group;
use crate::geometry::Point;
use crate::{Error, Result};
use obj::Drawing;

/// The name of a cluster's folder is this, and then its number.
const CLUSTER: &str = "cluster-";

/// Writes each stage of a conversion into a folder, as Wavefront OBJ files.
/// [`convert_and_inspect`](super::convert_and_inspect) takes one, and `docs/inspecting.md` describes the files.
pub struct Inspector {
    folder: PathBuf,
    log: Box<dyn Fn(&str) + Send + Sync>,
    clusters: AtomicUsize,
}

/// Draws the stages of one cluster.
pub(super) struct ClusterInspector<'a> {
    inspector: &'a Inspector,
    source: &'a Source,
    /// The name of the cluster's folder.
    name: String,
    frame: Frame,
}

impl Inspector {
    /// Creates the folder if it is missing, and removes the drawings of an earlier inspection from it. `log` gets a
    /// line with the counts of each drawing.
    pub fn new(folder: &Path, log: impl Fn(&str) + Send + Sync + 'static) -> Result<Self> {
        std::fs::create_dir_all(folder)
            .and_then(|()| remove_earlier_drawings(folder))
            .map_err(|error| cannot_write(folder, &error))?;
        Ok(Self { folder: folder.to_owned(), log: Box::new(log), clusters: AtomicUsize::new(0) })
    }

    /// `origin` is the point of the project that the drawings are counted from.
    pub(super) fn next_cluster<'a>(
        &'a self,
        source: &'a Source,
        group: &Group,
        origin: Point,
        frame: Frame,
    ) -> ClusterInspector<'a> {
        let name = format!("{CLUSTER}{}", self.clusters.fetch_add(1, Ordering::Relaxed) + 1);
        let guid = group.building.and_then(|building| source.buildings[building].guid.as_deref());
        let (kind, id) = (group.kind(source).name(), guid.map_or("without a GlobalId".to_owned(), obj::plain));
        let [x, y, z] = origin.into();
        (self.log)(&format!("{name}: of the {kind} {id}, in metres from ({x} {y} {z}) of the project"));
        ClusterInspector { inspector: self, source, name, frame }
    }
}

impl ClusterInspector<'_> {
    /// Writes one drawing, whose path is counted from the cluster's folder and has no ending. `draw` returns the
    /// counts.
    fn write(&self, path: &str, draw: impl FnOnce(&mut Drawing) -> io::Result<String>) -> Result<()> {
        let path = format!("{}/{path}.obj", self.name);
        let file = self.inspector.folder.join(&path);
        let counts = obj::write(&file, draw).map_err(|error| cannot_write(&file, &error))?;
        self.log(&path, &counts);
        Ok(())
    }

    fn log(&self, subject: &str, counts: &str) {
        (self.inspector.log)(&format!("  {subject:46} {counts}"));
    }
}

/// A drawing that is left from another model, or from an attempt that is no longer needed, would mislead. Files that
/// an inspector did not write stay, and so do their folders.
fn remove_earlier_drawings(folder: &Path) -> io::Result<()> {
    for cluster in folder.read_dir()? {
        let cluster = cluster?;
        if !cluster.file_name().to_string_lossy().starts_with(CLUSTER) || !cluster.file_type()?.is_dir() {
            continue;
        }
        for entry in WalkDir::new(cluster.path()).contents_first(true) {
            let entry = entry?;
            if entry.file_type().is_file() && obj::is_ours(entry.path())? {
                std::fs::remove_file(entry.path())?;
            } else if entry.file_type().is_dir() && entry.path().read_dir()?.next().is_none() {
                std::fs::remove_dir(entry.path())?;
            }
        }
    }
    Ok(())
}

fn cannot_write(path: &Path, error: &io::Error) -> Error {
    Error::bad_argument(format!("cannot write {}: {error}", path.display()))
}
