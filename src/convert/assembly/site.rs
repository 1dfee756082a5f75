//! The site works, such as drives and garden walls. Each is an `OtherConstruction`, and belongs to no building.

use rayon::prelude::*;

use super::{Assembly, LOD3, attributes};
use crate::convert::installations::{self, Installation};
use crate::convert::repair::SemanticGeometry;
use crate::convert::report::Report;
use crate::convert::source::Role;
use crate::convert::source::grouping::{Member, SiteWork};
use crate::findings::{Finding, FindingCode};
use crate::model::CityObject;

impl Assembly<'_> {
    /// Site works have LoD3 alone, so they are left out unless that is wanted.
    pub fn add_site_works(&mut self, works: &[SiteWork], wants_lod3: bool, report: &mut Report) {
        let (source, origin) = (self.source, self.origin);
        if !works.is_empty() {
            let message =
                format!("elements that stand away from every roof are taken for the site: {} in all", works.len());
            report.findings.push(Finding::new(FindingCode::SiteWorks, message));
        }
        if !wants_lod3 {
            return works
                .iter()
                .for_each(|work| report.skip(work.element, "it belongs to the site, which has LoD3 alone"));
        }
        let faces = |work: &SiteWork| {
            installations::without_shell(source, &[Member { element: work.element, role: Role::Fitting }], origin).pop()
        };
        let all: Vec<Option<Installation>> = works.par_iter().map(faces).collect();
        for (work, faces) in works.iter().zip(all) {
            let Some(faces) = faces.filter(|faces| !faces.polygons.is_empty()) else {
                report.skip(work.element, installations::VANISHED);
                continue;
            };
            if let Some(change) = faces.change() {
                report.repair(work.element, change);
            }
            let element = &source.elements[work.element];
            let mut object = CityObject {
                members: attributes::of_element(element),
                ..self.object(&element.guid, "OtherConstruction")
            };
            object.set_attribute("function", work.function.name());
            object
                .geometries
                .push(SemanticGeometry::multi_surface(faces.polygons).to_geometry(LOD3, &mut self.vertices));
            self.objects.push(object);
        }
    }
}
