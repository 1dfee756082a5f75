//! The checks that every imported city model goes through: it is put on the map, validated and given a report.

use std::collections::BTreeMap;

use serde_json::{Map, Value, json};

use crate::findings::{self, Finding, FindingCode};
use crate::geometry::Point;
use crate::model::{CityModel, Crs, Definition, HeightSystem, SystemName};
use crate::{Result, options};

#[derive(Clone, Copy, Debug, Default)]
pub struct ReadOptions {
    /// The reference system of the result, and of a file that names none.
    pub srid: Option<i32>,
    /// The system of the heights in a file that names none, and in the result unless `srid` names one.
    pub vertical_srid: Option<i32>,
    /// Whether to ignore the file's reference system, and take its coordinates as they are.
    pub is_unplaced: bool,
    /// Whether the file has the northing first. By default its reference system and its content decide.
    pub swap_axes: Option<bool>,
}

/// A reference system, as a file names it.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct NamedSystem {
    pub name: String,
    pub srid: Option<i32>,
    pub vertical_srid: Option<i32>,
    /// Whether the name promises EPSG's order of axes, and not the easting first.
    pub is_in_official_order: bool,
}

/// The facts that a reader gathers about a file, for the checks and the report.
#[derive(Default)]
pub(super) struct ImportChecks {
    pub format: String,
    pub system: Option<NamedSystem>,
    pub left_out: BTreeMap<&'static str, usize>,
    pub findings: Vec<Finding>,
}

impl ReadOptions {
    pub const SWAP_AXES: &str = "swap_axes";

    pub fn from_json(json: &Value) -> Result<Self> {
        let mut chosen = Self::default();
        for (key, value) in options::members(json, &["georeference", "srid", Self::SWAP_AXES, "vertical_srid"])? {
            match key.as_str() {
                "georeference" => chosen.is_unplaced = options::choice(key, value, &[("auto", false), ("none", true)])?,
                "srid" => chosen.srid = Some(options::srid(value)?),
                "vertical_srid" => chosen.vertical_srid = Some(options::vertical_srid(value)?),
                _ => chosen.swap_axes = Some(options::flag(key, value)?),
            }
        }
        Ok(chosen)
    }
}

impl ImportChecks {
    pub fn leave_out(&mut self, what: &'static str, count: usize) {
        if count > 0 {
            *self.left_out.entry(what).or_default() += count;
        }
    }

    /// Returns the file's reference system, if the file names one that PROJ knows.
    pub fn definition(&self) -> Option<Definition> {
        Definition::new(self.system.as_ref()?.srid?).ok()
    }

    /// Orders the axes, places and validates the model, and attaches the report. `source` is the file's
    /// reference system.
    pub fn run(mut self, mut model: CityModel, source: Option<Definition>, options: &ReadOptions) -> Result<CityModel> {
        let mut corrections = Vec::new();
        let source = if options.is_unplaced { None } else { source };
        if options
            .swap_axes
            .unwrap_or_else(|| source.as_ref().is_some_and(|source| self.is_northing_first(&model, source)))
        {
            let is_wound_for_its_numbers = model.faces_outward();
            model.swap_axes();
            if is_wound_for_its_numbers {
                for geometry in model.objects.iter_mut().flat_map(|object| &mut object.geometries) {
                    geometry.turn_over();
                }
                for markup in model.objects.iter_mut().filter_map(|object| object.markup.as_mut()) {
                    markup.is_turned = !markup.is_turned;
                }
            }
            let correction = "the file has the northing first, so its axes were swapped";
            corrections.push(correction);
            self.findings.push(Finding::new(FindingCode::PositionCorrected, correction));
        }
        let rule = if source.is_some() { "file" } else { options.srid.map_or("none", |_| "option") };
        model = self.place(model, source, options)?;

        let mut invalid = Map::new();
        for finding in model.validate() {
            let code = Value::from(finding.code as u16);
            if let Value::Array(codes) = invalid.entry(finding.object_id).or_insert(json!([]))
                && !codes.contains(&code)
            {
                codes.push(code);
            }
        }
        if !invalid.is_empty() {
            let (count, all) = (invalid.len(), model.objects.len());
            self.findings.push(Finding::new(
                FindingCode::InvalidGeometry,
                format!("{count} of {all} objects have invalid geometry, which is kept; the report lists them"),
            ));
        }
        if !self.left_out.is_empty() {
            let counts: Vec<String> = self.left_out.iter().map(|(what, count)| format!("{what} ({count})")).collect();
            self.findings.push(Finding::new(FindingCode::ContentLeftOut, format!("left out: {}", counts.join(", "))));
        }
        let mut objects = BTreeMap::<&str, usize>::new();
        model.objects.iter().for_each(|object| *objects.entry(&object.kind).or_default() += 1);
        let name = self.system.map(|system| system.name);
        let mut report = json!({
            "schema": self.format,
            "objects": objects,
            "georeference": {"rule": rule, "name": name, "srid": model.srid(), "corrections": corrections},
            "left_out": self.left_out,
            "invalid": invalid,
        });
        if let Some(heights) = model.height_system()? {
            report["georeference"]["vertical_srid"] = heights.srid.into();
        }
        findings::add_to_report(&mut report, &self.findings);
        model.members.insert(CityModel::REPORT.to_owned(), report);
        Ok(model)
    }

    /// Decides whether the file has the northing first. Many files ignore the order of axes that the name of
    /// their system promises, so the order that puts the model on the map wins. If both orders do, faces that
    /// point outward as they are written show that the easting is first.
    fn is_northing_first(&self, model: &CityModel, source: &Definition) -> bool {
        if !source.is_northing_first() || model.vertices.is_empty() {
            return false;
        }
        let (middle, projected) = (model.extent().centre(), Crs::new(source.srid).ok());
        let covers = |point: Point| match &projected {
            Some(crs) => crs.covers(point),
            None => point.y.abs() <= 90.0 && source.covers(point.xy()),
        };
        match (covers(middle), covers(middle.yxz())) {
            (plain, swapped) if plain != swapped => swapped,
            _ => {
                self.system.as_ref().is_some_and(|system| system.is_in_official_order)
                    && (source.is_geographic() || !model.faces_outward())
            }
        }
    }

    fn place(&mut self, mut model: CityModel, source: Option<Definition>, options: &ReadOptions) -> Result<CityModel> {
        let wanted_heights = options.vertical_srid.map(HeightSystem::new).transpose()?;
        let stated_heights = if options.is_unplaced { None } else { self.stated_heights(&model) };
        let heights = stated_heights.or(wanted_heights.clone());
        model.set_vertical_srid(heights.as_ref().map(|heights| heights.srid));
        let Some(source) = source else {
            let cause = match &self.system {
                Some(system) => format!("the file's reference system {:?} is not known", system.name),
                None => "the file names no reference system".to_owned(),
            };
            let consequence = options
                .srid
                .map_or("pass it as the option \"srid\"".to_owned(), |srid| format!("EPSG:{srid} is assumed"));
            if !options.is_unplaced {
                self.findings.push(Finding::new(FindingCode::UnknownSystem, format!("{cause}; {consequence}")));
            }
            if let Some(Value::Object(metadata)) = model.members.get_mut("metadata") {
                metadata.shift_remove("referenceSystem");
            }
            model.describe(options.srid);
            if let Some(crs) = options.srid.map(Crs::new).transpose()? {
                let crs = crs.or_heights(heights.as_ref());
                model.set_vertical_srid(crs.separate_vertical_srid());
                if !model.vertices.is_empty() {
                    self.findings.extend(crs.finding_for(model.extent().centre()));
                }
            }
            return Ok(model);
        };
        model.describe(Some(source.srid));
        if source.vertical_srid().is_some() {
            model.set_vertical_srid(None);
        }
        let srid = match options.srid {
            Some(srid) => srid,
            None if source.is_geographic() && !model.vertices.is_empty() => {
                let (from, to) = (source.srid, Crs::utm_zone(model.extent().centre().xy())?.srid);
                self.findings.push(Finding::new(
                    FindingCode::DegreesProjected,
                    format!("the file is in degrees (EPSG:{from}), so the model is in its UTM zone, EPSG:{to}"),
                ));
                to
            }
            None if source.is_projected() && wanted_heights.is_some() => source.srid,
            None => {
                if let (Ok(crs), false) = (Crs::of(source), model.vertices.is_empty()) {
                    self.findings.extend(crs.finding_for(model.extent().centre()));
                }
                return Ok(model);
            }
        };
        if model.height_system()?.is_none() && srid != source.srid && source.metres_per_unit().z != 1.0 {
            self.findings.push(Finding::new(
                FindingCode::HeightUnitAssumed,
                "the file names no system for its heights, so they are taken to have the unit of its eastings, which is \
                 not the metre; pass the option \"vertical_srid\"",
            ));
        }
        let (model, findings) = model.transformed_with_findings(srid, wanted_heights.as_ref())?;
        self.findings.extend(findings);
        Ok(model)
    }

    /// Returns the system of heights that the file names beside its horizontal one.
    fn stated_heights(&mut self, model: &CityModel) -> Option<HeightSystem> {
        let srid = self.system.as_ref().and_then(|system| system.vertical_srid).or(model.vertical_srid())?;
        match HeightSystem::new(srid) {
            Ok(heights) => Some(heights),
            Err(error) => {
                let message = format!("the file's system of heights is passed over: {error}");
                self.findings.push(Finding::new(FindingCode::UnknownHeightSystem, message));
                None
            }
        }
    }
}

impl NamedSystem {
    pub fn new(name: &str) -> Self {
        let (SystemName { srid, vertical_srid, .. }, upper) =
            (SystemName::parse(name), name.trim().to_ascii_uppercase());
        let is_in_official_order = upper.contains("EPSG") && (upper.starts_with("URN:") || upper.contains("/DEF/CRS"));
        Self { name: name.to_owned(), srid, vertical_srid, is_in_official_order }
    }
}
