//! The start of a file: its header, units and site, and where it lies on the map.

use std::io::Write;

use super::products::{Placed, Product};
use super::{Common, Schema, Writer};
use crate::Result;
use crate::formats::step::{GlobalId, List, Optional, Real, Record, Step, label, record};
use crate::formats::writing::{Decimal, Locality};
use crate::geometry::Vector;
use crate::model::Crs;

const VERSION: &str = env!("CARGO_PKG_VERSION");

/// Writes the header and the records that all products share. The time stamps are zero, so that the same model
/// gives the same bytes.
pub fn begin(step: &mut Step, schema: Schema, locality: &Locality) -> Result<Common> {
    let (view, name) = match schema {
        Schema::Ifc2x3 => ("CoordinationView_V2.0", "IFC2X3"),
        Schema::Ifc4 => ("DesignTransferView_V1.0", "IFC4"),
        Schema::Ifc4x3 => ("DesignTransferView", "IFC4X3_ADD2"),
    };
    writeln!(
        step.out,
        "ISO-10303-21;\nHEADER;\nFILE_DESCRIPTION(('ViewDefinition [{view}]'),'2;1');\n\
         FILE_NAME('city.ifc','1970-01-01T00:00:00',(''),(''),'lod3 {VERSION}','lod3 {VERSION}','');\n\
         FILE_SCHEMA(('{name}'));\nENDSEC;\nDATA;"
    )?;
    let owner = Optional((schema == Schema::Ifc2x3).then(|| owner_history(step)).transpose()?);
    let origin = step.point(&[0.0; 3])?;
    let axes = record!(step, "IFCAXIS2PLACEMENT3D({origin},$,$)");
    let north = locality.crs.as_ref().and_then(|crs| crs.from_local(crs.degrees(locality.origin)?).ok());
    // The later digits are noise, and differ between the versions of PROJ.
    let north = north.map(|map| (map.linear * Vector::y()).xy().normalize().map(|part| (part * 1e9).round() / 1e9));
    let north = north.map(|north| step.direction(north.as_slice())).transpose()?;
    let model = record!(step, "IFCGEOMETRICREPRESENTATIONCONTEXT($,'Model',3,1.E-6,{axes},{})", Optional(north));
    let body = record!(step, "IFCGEOMETRICREPRESENTATIONSUBCONTEXT('Body','Model',*,*,*,*,{model},$,.MODEL_VIEW.,$)");
    Ok(Common { owner, axes, model, body })
}

/// Writes an owner history, which only IFC2X3 requires.
fn owner_history(step: &mut Step) -> Result<Record> {
    let person = record!(step, "IFCPERSON($,'',$,$,$,$,$,$)");
    let maker = record!(step, "IFCORGANIZATION($,'lod3',$,$,$)");
    let user = record!(step, "IFCPERSONANDORGANIZATION({person},{maker},$)");
    let application = record!(step, "IFCAPPLICATION({maker},'{VERSION}','lod3','lod3')");
    Ok(record!(step, "IFCOWNERHISTORY({user},{application},$,.NOCHANGE.,$,$,$,0)"))
}

impl Writer<'_, '_> {
    /// Writes the project and its site.
    pub(super) fn site(&mut self) -> Result<Placed> {
        let (origin, srid) = (self.locality.origin, self.job.survey.srid);
        let id = GlobalId::of(&format!("{} {} {} {}", srid.unwrap_or(0), origin.x, origin.y, origin.z));
        let mut units = Vec::new();
        for (kind, name) in
            [("LENGTH", "METRE"), ("AREA", "SQUARE_METRE"), ("VOLUME", "CUBIC_METRE"), ("PLANEANGLE", "RADIAN")]
        {
            units.push(record!(self.step, "IFCSIUNIT(*,.{kind}UNIT.,$,.{name}.)"));
        }
        let assignment = record!(self.step, "IFCUNITASSIGNMENT({})", List(&units));
        let Common { owner, model, .. } = &self.common;
        let project = record!(self.step, "IFCPROJECT({id},{owner},'City',$,$,$,$,({model}),{assignment})");

        let mut site = Product::new(id.part("site"), ("IfcSite", None), "Site");
        if let Some(crs) = &self.locality.crs
            && let Some(degrees) = crs.degrees(origin)
        {
            site.set("RefLatitude", compound_angle(degrees.y));
            site.set("RefLongitude", compound_angle(degrees.x));
            site.set("RefElevation", Decimal(origin.z * crs.metres_per_unit.z, 6));
        }
        let site = self.product(site, None)?;
        self.relate("IFCRELAGGREGATES", id.part("sites"), format_args!("{project},({})", site.record))?;
        if srid.is_some() || origin != Vector::zeros() {
            self.map_conversion(id, [project, site.record], units[0])?;
        }
        Ok(site)
    }

    /// Writes the map conversion. In IFC2X3 it is a pair of property sets on both `holders`, because readers
    /// differ in whether they look on the project or on the site.
    fn map_conversion(&mut self, id: GlobalId, holders: [Record; 2], metre: Record) -> Result<()> {
        let crs = self.locality.crs.as_ref();
        let units = crs.map_or(Vector::repeat(1.0), |crs| crs.metres_per_unit);
        let code = self.job.survey.srid.map_or("Unknown".to_owned(), |srid| format!("EPSG:{srid}"));
        let (code, name) = (label(&code), label(crs.map_or("", Crs::name)).to_string());
        let datum = crs.and_then(Crs::heights).map(|heights| format!("'EPSG:{}'", heights.srid));
        let origin = self.locality.origin;
        let [east, north, height] = [origin.x, origin.y, origin.z * (units.z / units.x)].map(Real);
        let (scale, unit_name) = (Real(1.0 / units.x), length_unit_name(units.x));
        if self.schema == Schema::Ifc2x3 {
            let conversion = [
                ("Eastings", format!("IFCLENGTHMEASURE({east})")),
                ("Northings", format!("IFCLENGTHMEASURE({north})")),
                ("OrthogonalHeight", format!("IFCLENGTHMEASURE({height})")),
                ("XAxisAbscissa", "IFCREAL(1.)".to_owned()),
                ("XAxisOrdinate", "IFCREAL(0.)".to_owned()),
                ("Scale", format!("IFCREAL({scale})")),
            ];
            let mut system = vec![
                ("Name", format!("IFCLABEL({code})")),
                ("Description", format!("IFCTEXT({name})")),
                ("MapUnit", format!("IFCIDENTIFIER('{unit_name}')")),
            ];
            system.extend(datum.map(|datum| ("VerticalDatum", format!("IFCIDENTIFIER({datum})"))));
            self.property_set(id, "ePSet_MapConversion", conversion.into(), &holders)?;
            return self.property_set(id, "ePSet_ProjectedCRS", system, &holders);
        }
        let mut unit = metre;
        if units.x != 1.0 {
            let dimensions = record!(self.step, "IFCDIMENSIONALEXPONENTS(1,0,0,0,0,0,0)");
            let factor = record!(self.step, "IFCMEASUREWITHUNIT(IFCLENGTHMEASURE({}),{metre})", Real(units.x));
            unit = record!(self.step, "IFCCONVERSIONBASEDUNIT({dimensions},.LENGTHUNIT.,'{unit_name}',{factor})");
        }
        let (source, datum) = (self.common.model, datum.as_deref().unwrap_or("$"));
        let target = record!(self.step, "IFCPROJECTEDCRS({code},{name},$,{datum},$,$,{unit})");
        record!(self.step, "IFCMAPCONVERSION({source},{target},{east},{north},{height},1.,0.,{scale})");
        Ok(())
    }
}

fn length_unit_name(metres: f64) -> &'static str {
    /// The difference in metres below which two units are the same.
    const SAME_LENGTH: f64 = 1e-10;
    let known = [(1.0, "METRE"), (0.3048, "foot"), (1200.0 / 3937.0, "US survey foot")];
    known.into_iter().find(|(length, _)| (metres - length).abs() < SAME_LENGTH).map_or("map unit", |(_, name)| name)
}

/// Splits an angle into degrees, minutes, seconds and millionths of a second, all with the same sign.
fn compound_angle(degrees: f64) -> List<[i64; 4]> {
    const MILLIONTHS_PER_DEGREE: f64 = 3600.0 * 1e6;
    let millionths = (degrees * MILLIONTHS_PER_DEGREE).round() as i64;
    let seconds = millionths / 1_000_000;
    List([seconds / 3600, seconds / 60 % 60, seconds % 60, millionths % 1_000_000])
}
