//! Booleans, morphology and validation of PostGIS geometries.

use pgrx::prelude::*;

use super::errors::OrRaise;
use super::{engine, values};
use crate::formats::ewkb::{self, Collection, Place};
use crate::geometry::csg::solids::{self, Cube, Operation};
use crate::geometry::{Polygon, validate};
use crate::model::common_srid;
use crate::{Error, Result};

#[pg_extern(sql = false)]
fn lod3_operate(operation: &str, operands: Array<&[u8]>, side: f64, angle: f64) -> Option<Vec<u8>> {
    let cube = Cube { side, angle };
    let operation = match operation {
        "union" => Ok(Operation::Union),
        "intersection" => Ok(Operation::Intersection),
        "difference" => Ok(Operation::Difference),
        "outer_shell" => Ok(Operation::OuterShell),
        "dilate" => Ok(Operation::Dilate(cube)),
        "erode" => Ok(Operation::Erode(cube)),
        "close" => Ok(Operation::Close(cube)),
        _ => Err(Error::bad_argument(format!("unknown operation {operation:?}"))),
    };
    let (operation, operands): (_, Vec<&[u8]>) = (operation.or_raise(), operands.iter().flatten().collect());
    (!operands.is_empty()).then(|| engine::run(|| operate(operation, &operands)))
}

fn operate(operation: Operation, operands: &[&[u8]]) -> Result<Vec<u8>> {
    let (operands, srids): (Vec<_>, Vec<_>) =
        operands.iter().map(|operand| ewkb::read_polygons(operand)).collect::<Result<_>>()?;
    let srid = common_srid(srids)?;
    values::bytes(ewkb::write_polygons(
        &solids::apply(operation, &operands)?,
        Collection::PolyhedralSurface,
        Place { srid, ..Place::default() },
    ))
}

#[pg_extern(sql = false)]
fn lod3_geometry_volume(solid: &[u8]) -> f64 {
    engine::run_steep(solid.len(), || solids::volume(&ewkb::read_polygons(solid)?.0))
}

#[pg_extern(sql = false)]
fn lod3_geometry_validate(
    solid: &[u8],
) -> TableIterator<'static, (name!(code, i32), name!(message, String), name!(location, Vec<u8>))> {
    let rows: Vec<_> = engine::run_steep(solid.len(), || {
        let (polygons, srid) = ewkb::read_polygons(solid)?;
        let origin = polygons.iter().flat_map(Polygon::points).next().unwrap_or_default();
        let faults =
            validate::shells(&polygons.iter().map(|polygon| polygon.map(|point| point - origin)).collect::<Vec<_>>());
        Ok(faults
            .into_iter()
            .map(|fault| {
                (fault.code as i32, fault.code.message().to_owned(), ewkb::write_point(fault.location + origin, srid))
            })
            .collect())
    });
    TableIterator::new(rows)
}
