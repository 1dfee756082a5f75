//! Writes a feature as products: a building with its storeys, rooms and elements, or some proxies on the site.

use rustc_hash::FxHashMap;

use super::drawn::Drawn;
use super::products::{Placed, Product};
use super::{Design, Writer, mapping};
use crate::Result;
use crate::formats::design::Class;
use crate::formats::step::{GlobalId, Record};
use crate::formats::writing::{Decimal, face_groups};
use crate::model::{CityModel, Feature, Geometry, colour_of};

impl Writer<'_, '_> {
    pub(super) fn feature(&mut self, model: &CityModel, feature: &Feature, site: Placed) -> Result<()> {
        let mut shapes = FxHashMap::<&str, Vec<&Geometry>>::default();
        for (object, geometry) in model.shown(feature, self.job.export.lod.as_deref()) {
            shapes.entry(&object.id).or_default().push(geometry);
        }
        let objects = feature.iter().map(|&object| {
            let geometries = shapes.remove(object.id.as_str()).unwrap_or_default();
            Drawn { id: GlobalId::of(&self.ids.claim(&object.id)), object, model, geometries }
        });
        let objects: Vec<Drawn> = objects.collect();
        if let Some(class) = mapping::of_facility(feature[0]) {
            return self.facility(&objects, class, site);
        }
        for object in &objects {
            if let Some(design) = Design::of(object.object)? {
                self.designed(object, &design, site)?;
            } else {
                let elements = self.elements(object, site, true)?;
                self.hold(site, &elements)?;
            }
        }
        Ok(())
    }

    /// Writes a building, a bridge or a tunnel. An object that belongs to no storey goes to the lowest.
    fn facility(&mut self, objects: &[Drawn], class: mapping::Mapped, site: Placed) -> Result<()> {
        let Some((root, members)) = objects.split_first() else { return Ok(()) };
        let mut product = root.product(root.id, class);
        product.substitute = "IfcBuilding";
        // IFC has no parts of a building, so the address of one stands for that of the whole.
        let mut addressed = objects.iter().filter(|drawn| !drawn.object.addresses().is_empty());
        let first = addressed.next().unwrap_or(root);
        self.job.lose("further addresses of a building", addressed.map(|drawn| drawn.object.addresses().len()).sum());
        if let Some(address) = self.address(first.object)? {
            product.set("BuildingAddress", address);
        }
        let facility = self.product(product, Some(site))?;
        self.hold(site, &[facility])?;
        self.describe(root.id, facility.record, root.object)?;

        let storeys: Vec<&Drawn> = members.iter().filter(|member| member.object.kind == "BuildingStorey").collect();
        let (mut places, mut elevations) = (FxHashMap::<&str, Placed>::default(), Vec::new());
        for storey in storeys {
            let is_in_it = |member: &&Drawn| {
                member.object.id == storey.object.id || storey.object.children.contains(&member.object.id)
            };
            let elevation = self.lowest(members.iter().filter(is_in_it));
            let placed = self.storey(storey.product(storey.id, ("IfcBuildingStorey", None)), elevation, facility)?;
            self.describe(storey.id, placed.record, storey.object)?;
            places.extend(storey.object.children.iter().chain([&storey.object.id]).map(|id| (id.as_str(), placed)));
            elevations.push((elevation.unwrap_or(f64::MAX), placed));
        }
        let main = match elevations.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)) {
            Some((_, lowest)) => lowest,
            None if class.0 != "IfcBuilding" && Class::find(class.0, self.schema).is_some() => facility,
            None => {
                let storey = Product::new(root.id.part("storey"), ("IfcBuildingStorey", None), "Ground floor");
                self.storey(storey, self.lowest(objects.iter()), facility)?
            }
        };
        for (number, object) in objects.iter().enumerate() {
            let homes = [&object.object.id].into_iter().chain(&object.object.parents);
            let place = homes.filter_map(|id| places.get(id.as_str())).next().copied().unwrap_or(main);
            if object.object.kind.ends_with("Room") || object.object.kind.ends_with("HollowSpace") {
                places.insert(&object.object.id, self.room(object, place)?);
            } else {
                let elements = self.elements(object, place, number > 0 && object.object.kind != "BuildingStorey")?;
                self.hold(place, &elements)?;
            }
        }
        Ok(())
    }

    fn lowest<'a>(&self, objects: impl Iterator<Item = &'a Drawn<'a>>) -> Option<f64> {
        let corners = objects
            .flat_map(|member| member.object.corners().map(|vertex| self.locality.vertex(member.model, vertex).z));
        corners.reduce(f64::min)
    }

    fn storey(&mut self, mut storey: Product, elevation: Option<f64>, facility: Placed) -> Result<Placed> {
        if let Some(elevation) = elevation {
            storey.set("Elevation", Decimal(elevation, 6));
        }
        let storey = self.product(storey, Some(facility))?;
        self.hold(facility, &[storey]).map(|()| storey)
    }

    fn room(&mut self, room: &Drawn, storey: Placed) -> Result<Placed> {
        let mut product = room.product(room.id, ("IfcSpace", Some("INTERNAL")));
        product.set("InteriorOrExteriorSpace", ".INTERNAL.");
        if let Some(geometry) = room.geometries.iter().max_by_key(|geometry| geometry.kind.is_solid()) {
            product.shape = self.geometry(room.model, geometry, (&room.object.kind, colour_of(&room.object.kind)))?;
        }
        let placed = self.product(product, Some(storey))?;
        self.describe(room.id, placed.record, room.object)?;
        self.hold(storey, &[placed]).map(|()| placed)
    }

    /// Writes the elements of an object. If the object `needs_record` for its attributes, that record is its
    /// only element or else a group of its elements.
    fn elements(&mut self, drawn: &Drawn, place: Placed, needs_record: bool) -> Result<Vec<Placed>> {
        let Drawn { object, model, .. } = *drawn;
        let mut elements = Vec::new();
        // An installation's labels would tear a chimney or a balcony apart.
        let is_one_thing = mapping::of_object(object).0 != mapping::PROXY || object.kind.ends_with("Installation");
        let is_labelled = |geometry: &Geometry| {
            !is_one_thing && geometry.kind.has_polygons() && geometry.faces().any(|face| face.surface.is_some())
        };
        let is_single = needs_record && matches!(drawn.geometries[..], [only] if !is_labelled(only));
        for (number, geometry) in drawn.geometries.iter().enumerate() {
            let id = if is_single { drawn.id } else { drawn.id.part(number) };
            if is_labelled(geometry) {
                elements.extend(self.surfaces(drawn, id, geometry, place)?);
                continue;
            }
            let style = self.style_of(model.materials_of(geometry), &object.kind);
            if let Some(shape) = self.geometry(model, geometry, style)? {
                let class =
                    if geometry.kind.has_polygons() { mapping::of_object(object) } else { ("IfcAnnotation", None) };
                let class =
                    if Class::versions(class.0).all(|class| class.is_spatial) { (mapping::PROXY, None) } else { class };
                let mut product = drawn.product(id, class);
                product.shape = Some(shape);
                elements.push(self.product(product, Some(place))?);
            }
        }
        let records: Vec<Record> = elements.iter().map(|element| element.record).collect();
        match records[..] {
            _ if !needs_record => {}
            [] => self.job.lose("objects without a shape of their own", 1),
            [only] if is_single => self.describe(drawn.id, only, object)?,
            _ => {
                let group = self.group(drawn.id, drawn.name(), Some(&object.kind), &records)?;
                self.describe(drawn.id, group, object)?;
            }
        }
        Ok(elements)
    }

    /// Writes an element for each semantic surface. Openings are cut already, so they are only linked to their hosts.
    fn surfaces(&mut self, drawn: &Drawn, id: GlobalId, geometry: &Geometry, place: Placed) -> Result<Vec<Placed>> {
        let (mut elements, mut by_number, mut openings) = (Vec::new(), FxHashMap::default(), Vec::new());
        let materials = drawn.model.materials_of(geometry);
        for group in face_groups(geometry) {
            let kind = group.kind(&drawn.object.kind);
            let style = self.style_of(group.numbers.iter().map(|&face| materials[face]).collect(), kind);
            let Some(shape) = self.surface(drawn.model, &group.faces, style)? else { continue };
            let id = id.part(group.surface.map_or(-1, |(number, _)| i64::from(number)));
            let name = group.surface.and_then(|(_, surface)| surface.members.get("name")?.as_str());
            let mut product = Product::new(id, mapping::of_surface(kind), name.unwrap_or(kind));
            (product.shape, product.object_type) = (Some(shape), Some(kind));
            let element = self.product(product, Some(place))?;
            elements.push(element);
            if let Some((number, surface)) = group.surface {
                self.attributes(id, element.record, &surface.members)?;
                by_number.insert(number, element.record);
                if let Some(parent) = surface.parent
                    && parent != number
                {
                    openings.push((element, parent));
                }
            }
        }
        for (opening, host) in openings.into_iter().filter_map(|(opening, host)| Some((opening, by_number.get(&host)?)))
        {
            self.relate(
                "IFCRELCONNECTSELEMENTS",
                opening.id.part("host"),
                format_args!("$,{host},{}", opening.record),
            )?;
        }
        Ok(elements)
    }
}
