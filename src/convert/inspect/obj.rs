//! Writes coloured, named polygons as a Wavefront OBJ file, with its colours in an MTL file beside it.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufWriter, Read, Write};
use std::path::Path;

use crate::geometry::{Bounds, Point};

/// The first line of every file, by which a later inspection knows that it may remove the file.
const SIGNATURE: &str = "# Written by lod3 convert --inspect. Lengths are metres, and z points up.";

/// Red, green and blue, from zero to one.
pub(super) type Colour = [f64; 3];

pub(super) struct Drawing {
    out: BufWriter<File>,
    vertex_count: usize,
    colours: BTreeMap<String, Colour>,
}

/// Writes the file that `draw` fills, and returns what that returns.
pub(super) fn write<T>(path: &Path, draw: impl FnOnce(&mut Drawing) -> io::Result<T>) -> io::Result<T> {
    if let Some(folder) = path.parent() {
        std::fs::create_dir_all(folder)?;
    }
    let colours_path = path.with_extension("mtl");
    let mut drawing = Drawing { out: BufWriter::new(File::create(path)?), vertex_count: 0, colours: BTreeMap::new() };
    writeln!(drawing.out, "{SIGNATURE}\nmtllib {}", colours_path.file_name().unwrap_or_default().display())?;
    let answer = draw(&mut drawing)?;
    drawing.out.flush()?;

    let mut out = BufWriter::new(File::create(colours_path)?);
    writeln!(out, "{SIGNATURE}")?;
    for (name, [red, green, blue]) in drawing.colours {
        writeln!(out, "newmtl {name}\nKd {red:.3} {green:.3} {blue:.3}")?;
    }
    out.flush()?;
    Ok(answer)
}

/// Whether [`write`] wrote a file.
pub(super) fn is_ours(path: &Path) -> io::Result<bool> {
    let mut start = Vec::new();
    File::open(path)?.take(SIGNATURE.len() as u64).read_to_end(&mut start)?;
    Ok(start == SIGNATURE.as_bytes())
}

/// Makes a name from a file safe: it stays one word, and cannot start a line or a comment.
pub(super) fn plain(name: &str) -> String {
    name.replace(|letter: char| !letter.is_ascii_alphanumeric() && !"$_-.".contains(letter), "_")
}

impl Drawing {
    /// Starts an object, which a viewer lists by its name.
    pub fn object(&mut self, name: &str) -> io::Result<()> {
        writeln!(self.out, "o {}", plain(name))
    }

    /// Sets the colour of the polygons that follow.
    pub fn colour(&mut self, name: &str, colour: Colour) -> io::Result<()> {
        self.colours.entry(plain(name)).or_insert(colour);
        writeln!(self.out, "usemtl {}", plain(name))
    }

    /// Draws a convex polygon, whose corners run anticlockwise seen from its front.
    pub fn polygon(&mut self, corners: impl IntoIterator<Item = Point>) -> io::Result<()> {
        let first = self.vertex_count + 1;
        for corner in corners {
            writeln!(self.out, "v {:.5} {:.5} {:.5}", corner.x, corner.y, corner.z)?;
            self.vertex_count += 1;
        }
        write!(self.out, "f")?;
        for vertex in first..=self.vertex_count {
            write!(self.out, " {vertex}")?;
        }
        writeln!(self.out)
    }

    /// Draws a box, after moving each of its corners.
    pub fn cuboid(&mut self, Bounds { low, high }: Bounds, moved: impl Fn(Point) -> Point) -> io::Result<()> {
        /// Bit 0 of a corner's number is set where x is high, bit 1 where y is, and bit 2 where z is.
        const FACES: [[usize; 4]; 6] =
            [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];
        let corner =
            |number: usize| Point::from_fn(|axis, _| if number >> axis & 1 == 1 { high[axis] } else { low[axis] });
        FACES.into_iter().try_for_each(|face| self.polygon(face.map(|number| moved(corner(number)))))
    }
}
