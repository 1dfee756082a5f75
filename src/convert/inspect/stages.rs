//! The drawing of each stage. Each file is named after the stage that it shows.

use std::collections::BTreeMap;
use std::io;

use super::ClusterInspector;
use super::obj::{Colour, Drawing};
use super::voxel_boxes::boxes;
use crate::Result;
use crate::convert::labels::Region;
use crate::convert::prepare::{Part, PartId, Parts};
use crate::convert::repair::Body;
use crate::convert::shell::{Attempt, Classification, DecidedCells, PartFace};
use crate::convert::source::{ElementId, Role};
use crate::geometry::bsp::{Facet, PerCell, Side, UNBOUNDED};
use crate::geometry::mesh::{LabelledMesh, RegionId};
use crate::geometry::validate::Fault;
use crate::geometry::{Bounds, Point};
use crate::index::{TiVec, ti_vec};
use crate::model::{Label, colour_of};

const INSIDE: Colour = [0.93, 0.55, 0.16];
const OUTSIDE: Colour = [0.45, 0.68, 0.92];
const UNKNOWN: Colour = [0.85, 0.20, 0.75];
const FAULT: Colour = [1.0, 0.0, 0.0];
/// Neighbouring cells get different ones of these shades of their colour, so that they can be told apart.
const SHADES: [f64; 5] = [1.0, 0.7, 0.9, 0.6, 0.8];
/// The distance from a fault to the sides of the cube that marks it.
const MARKER: f64 = 0.1;

impl ClusterInspector<'_> {
    /// Draws the prepared parts, in the colours of their roles.
    pub fn parts(&self, parts: &Parts) -> Result<()> {
        self.write("prepare", |drawing| {
            for part in parts {
                self.start_part(drawing, part)?;
                self.triangles(drawing, part.meshes.iter().flat_map(|mesh| mesh.all_corners()))?;
            }
            let triangles: usize = parts.iter().flat_map(|part| &part.meshes).map(|mesh| mesh.triangles.len()).sum();
            let roles = tallied(parts.iter().map(|part| appearance(part.role).0));
            Ok(format!("parts: {} ({roles}); triangles: {triangles}", parts.len()))
        })
    }

    /// Draws each class of air in a file of its own, since the outdoors would hide the others.
    pub fn classification(&self, classification: &Classification) -> Result<()> {
        let Classification { grid, indoors, unknown, outdoors, .. } = classification;
        for (name, set, colour) in
            [("indoors", indoors, INSIDE), ("unknown", unknown, UNKNOWN), ("outdoors", outdoors, OUTSIDE)]
        {
            self.write(&format!("classification-{name}"), |drawing| {
                drawing.object(name)?;
                drawing.colour(name, colour)?;
                for cuboid in boxes(grid, set) {
                    drawing.cuboid(cuboid, |corner| self.frame.result_point(corner))?;
                }
                let count = set.population();
                Ok(format!(
                    "voxels of {:.3} m: {count}; volume: {:.1} m³",
                    grid.side(),
                    count as f64 * grid.side().powi(3)
                ))
            })?;
        }
        Ok(())
    }

    /// Draws the faces that the cells are cut along. Those of one part must follow one another.
    pub fn exposure(&self, faces: &[PartFace], parts: &Parts) -> Result<()> {
        self.write("exposure", |drawing| {
            let by_part = || faces.chunk_by(|a, b| a.part == b.part);
            for faces in by_part() {
                self.start_part(drawing, &parts[faces[0].part])?;
                self.triangles(drawing, faces.iter().flat_map(|face| face.patch.triangles.iter().copied()))?;
            }
            Ok(format!("faces: {}; parts: {}", faces.len(), by_part().count()))
        })
    }

    /// Draws the cells that are inside, and in another file the bounded ones that are outside.
    pub fn cells(&self, attempt: Attempt, DecidedCells { complex, inside, stage }: &DecidedCells) -> Result<()> {
        let method = match attempt {
            Attempt::Snapped(snap) => format!("faces snapped within {:.0} mm", snap * 1e3),
            Attempt::Cubes(side) => format!("cubes of {side} m"),
        };
        let counts = format!("{method}; cells: {}; facets: {}", complex.cells.len() - 1, complex.facets.len());
        self.log(&format!("{}/{}", self.name, folder_of(attempt)), &counts);

        let mut facets_of: PerCell<Vec<(&Facet<PartId>, Side)>> = ti_vec![Vec::new(); complex.cells.len()];
        for facet in &complex.facets {
            for side in Side::BOTH {
                facets_of[facet.cell(side)].push((facet, side));
            }
        }
        for (name, is_inside, colour) in [("inside", true, INSIDE), ("outside", false, OUTSIDE)] {
            let cells: Vec<_> = inside.keys().filter(|&cell| cell != UNBOUNDED && inside[cell] == is_inside).collect();
            self.write(&format!("{}/{stage}-{name}", folder_of(attempt)), |drawing| {
                drawing.object(name)?;
                for (&cell, (number, shade)) in cells.iter().zip(SHADES.iter().enumerate().cycle()) {
                    drawing.colour(&format!("{name}-{number}"), colour.map(|channel| channel * shade))?;
                    for &(facet, side) in &facets_of[cell] {
                        let mut corners: Vec<Point> = facet
                            .polygon
                            .positions(&complex.planes)
                            .map(|corner| self.frame.result_point(corner))
                            .collect();
                        // A facet looks out of the cell behind it, and into the one in front.
                        if side == Side::Front {
                            corners.reverse();
                        }
                        drawing.polygon(corners)?;
                    }
                }
                let volume: f64 = cells.iter().map(|&cell| complex.cells[cell].volume).sum();
                Ok(format!("cells: {}; volume: {:.1} m³", cells.len(), volume + 0.0))
            })?;
        }
        Ok(())
    }

    /// Draws the boundaries of the shell and of the protrusions before repair, with one object for each region.
    pub fn labels(&self, attempt: Attempt, boundaries: &[(&LabelledMesh, &TiVec<RegionId, Region>)]) -> Result<()> {
        self.write(&format!("{}/labels", folder_of(attempt)), |drawing| {
            let mut labels = Vec::new();
            for (boundary, regions) in boundaries {
                for triangles in boundary.connected_regions() {
                    let Region { label, element, .. } = regions[boundary.regions[triangles[0]]];
                    let element = element.map_or("cap".to_owned(), |element| self.name_of(element));
                    drawing.object(&format!("{}-{}-{element}", labels.len() + 1, label.name()))?;
                    drawing.colour(label.name(), colour_of_label(label))?;
                    self.triangles(drawing, triangles.iter().map(|&triangle| boundary.mesh.corners(triangle)))?;
                    labels.push(label.name());
                }
            }
            Ok(format!("regions: {} ({})", labels.len(), tallied(labels.iter().copied())))
        })
    }

    /// Says whether an attempt was valid. If it was not, draws a cube at each fault, and the polygons at fault.
    pub fn repair(&self, attempt: Attempt, bodies: &[Body], edits: usize) -> Result<()> {
        let polygons: usize = bodies.iter().map(|body| body.polygons.len()).sum();
        let counts = format!("bodies: {}; polygons: {polygons}; edits: {edits}", bodies.len());
        let faults: Vec<(&Body, &Fault)> =
            bodies.iter().flat_map(|body| body.faults.iter().map(move |fault| (body, fault))).collect();
        if faults.is_empty() {
            self.log(&format!("{}/{}/repair", self.name, folder_of(attempt)), &format!("valid; {counts}"));
            return Ok(());
        }
        self.write(&format!("{}/repair-faults", folder_of(attempt)), |drawing| {
            for (&(body, fault), number) in faults.iter().zip(1..) {
                drawing.object(&format!("{number}-error-{}", fault.code as u16))?;
                drawing.colour("fault", FAULT)?;
                // Bodies and their faults are in the result's coordinates already.
                drawing.cuboid(Bounds::of([fault.location]).grown(MARKER), |corner| corner)?;
                for corners in fault.polygons.iter().flat_map(|&polygon| body.polygons[polygon].polygon.triangles()) {
                    drawing.polygon(corners)?;
                }
            }
            let (first, location) = (faults[0].1.code, faults[0].1.location);
            Ok(format!(
                "invalid; {counts}; faults: {}; the first is {} ({}) at ({:.3} {:.3} {:.3})",
                faults.len(),
                first as u16,
                first.message(),
                location.x,
                location.y,
                location.z
            ))
        })
    }

    fn name_of(&self, element: ElementId) -> String {
        let element = &self.source.elements[element];
        format!("{}-{}", element.class.name(), element.guid)
    }

    fn start_part(&self, drawing: &mut Drawing, part: &Part) -> io::Result<()> {
        let (role, colour) = appearance(part.role);
        drawing.object(&self.name_of(part.element))?;
        drawing.colour(role, colour)
    }

    /// Draws triangles that are in the cluster's frame.
    fn triangles(&self, drawing: &mut Drawing, triangles: impl Iterator<Item = [Point; 3]>) -> io::Result<()> {
        for corners in triangles {
            drawing.polygon(corners.map(|corner| self.frame.result_point(corner)))?;
        }
        Ok(())
    }
}

fn folder_of(attempt: Attempt) -> String {
    format!("attempt-{}", Attempt::ALL.iter().take_while(|&&earlier| earlier != attempt).count() + 1)
}

/// The name and the colour of a role.
fn appearance(role: Role) -> (&'static str, Colour) {
    match role {
        Role::Fabric(_) => ("fabric", colour_of_label(Label::Wall)),
        Role::Opening(_) => ("opening", colour_of_label(Label::Window)),
        Role::Structure => ("structure", [0.40, 0.42, 0.48]),
        Role::Proxy => ("proxy", UNKNOWN),
        Role::Space => ("space", INSIDE),
        Role::PartyWall => ("party-wall", FAULT),
        Role::Fitting | Role::Paving | Role::Furnishing | Role::Terrain | Role::Ignored(_) => {
            ("fitting", [0.35, 0.65, 0.35])
        }
    }
}

fn colour_of_label(label: Label) -> Colour {
    let [red, green, blue, _] = colour_of(label.name());
    [red, green, blue]
}

/// Writes how often each name occurs, such as `Door 1, Window 4`.
fn tallied<'a>(names: impl Iterator<Item = &'a str>) -> String {
    let mut counts = BTreeMap::<&str, usize>::new();
    for name in names {
        *counts.entry(name).or_default() += 1;
    }
    counts.iter().map(|(name, count)| format!("{name} {count}")).collect::<Vec<_>>().join(", ")
}
