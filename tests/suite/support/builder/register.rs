//! A CityGML file as a city keeps it, with much that the model has no place for.

use super::citygml::{block, document, multisurface, polygon, tree};

/// Two buildings with colours, a texture and a shared wall, two trees of one template, a relief of two parts, and a group.
pub fn register() -> String {
    let attributes = r#"<creationDate>2020-07-01+02:00</creationDate>
<externalReference><informationSystem>http://cadastre.example/list#9100</informationSystem>
<externalObject><uri>http://cadastre.example/find?id=7&amp;lang=de</uri></externalObject></externalReference>
<gen:dateAttribute name="surveyed"><gen:value>2020-07-01</gen:value></gen:dateAttribute>
<gen:measureAttribute name="floor area"><gen:value uom="ft2">2500</gen:value></gen:measureAttribute>
<gen:stringAttribute name="class"><gen:value>B &lt;![CDATA[</gen:value></gen:stringAttribute>
<bldg:function codeSpace="http://codes.example/function.xml">1000</bldg:function>
<bldg:yearOfConstruction>1950</bldg:yearOfConstruction><bldg:measuredHeight uom="ft">16.4</bldg:measuredHeight>
<bldg:storeysAboveGround>"#;
    let address = r#"<bldg:address><Address gml:id="address"><xalAddress>
<AddressDetails xmlns="urn:oasis:names:tc:ciq:xsdschema:xAL:2.0"><Locality Type="Town"><LocalityName>Amersfoort</LocalityName>
</Locality></AddressDetails></xalAddress></Address></bldg:address></bldg:Building>"#;
    let first = block("Gebäude", [155_000., 463_000., 0.], [155_010., 463_008., 5.])
        .replace(
            "<gen:intAttribute name=\"flats\"><gen:value>4</gen:value></gen:intAttribute>\n<bldg:storeysAboveGround>",
            attributes,
        )
        .replace(
            r#"<gml:Polygon gml:id="Gebäude-2"><gml:exterior><gml:LinearRing>"#,
            r#"<gml:Polygon gml:id="Gebäude-2"><gml:exterior><gml:LinearRing gml:id="ring">"#,
        )
        .replace("</bldg:Building>", address);
    let party_wall = r##"<bldg:lod3MultiSurface><gml:MultiSurface><gml:surfaceMember xlink:href="#Gebäude-3"/></gml:MultiSurface>
</bldg:lod3MultiSurface></bldg:Building>"##;
    let second =
        block("second", [155_010., 463_000., 0.], [155_020., 463_008., 5.]).replace("</bldg:Building>", party_wall);
    let group = r##"<grp:CityObjectGroup gml:id="campus"><grp:groupMember role="library" xlink:href="#Gebäude"/>
<grp:groupMember role="shade" xlink:href="#tree-1"/></grp:CityObjectGroup>"##;
    let trees = [tree(0, [155_005., 462_995., 0.], 8.), tree(1, [155_025., 462_995., 0.], 12.)];
    let objects = [&[first, second][..], &trees, &[relief(), group.to_owned()]].concat();
    document("EPSG:28992", &objects).replace("</CityModel>", APPEARANCE)
}

/// A building with an attribute and a geometry of an extension.
pub fn extended_block() -> String {
    let shadow = multisurface(&polygon(
        "shadow",
        &[[155_000., 463_008., 0.], [155_010., 463_008., 0.], [155_010., 463_012., 0.]],
    ));
    let extension = format!(
        r#"<sun:study xmlns:sun="http://ade.example/sun"><sun:Study><sun:lod1Hours sun:season="winter" uom="h">3.5</sun:lod1Hours>
<sun:note>in <sun:em>full</sun:em> shade</sun:note><sun:shadow>{shadow}</sun:shadow></sun:Study></sun:study></bldg:Building>"#
    );
    let building =
        block("house", [155_000., 463_000., 0.], [155_010., 463_008., 5.]).replace("</bldg:Building>", &extension);
    document("EPSG:28992", &[building])
}

const APPEARANCE: &str = r##"<app:appearanceMember><app:Appearance gml:id="looks"><app:theme>summer</app:theme>
<app:surfaceDataMember><app:X3DMaterial><gml:name>tiles</gml:name><app:diffuseColor>0.8 0.1 0</app:diffuseColor>
<app:transparency>0.25</app:transparency><app:target>#Gebäude-1</app:target><app:target>#second-1</app:target>
<app:target>#crown</app:target></app:X3DMaterial></app:surfaceDataMember>
<app:surfaceDataMember><app:ParameterizedTexture><app:imageURI>images/brick.png</app:imageURI><app:wrapMode>wrap</app:wrapMode>
<app:target uri="#Gebäude-2"><app:TexCoordList><app:textureCoordinates ring="#ring">0 0 2 0 2 1 0 1 0 0</app:textureCoordinates>
</app:TexCoordList></app:target></app:ParameterizedTexture></app:surfaceDataMember></app:Appearance></app:appearanceMember>
</CityModel>"##;

fn relief() -> String {
    let component = |x: u32| {
        format!(
            r#"<dem:reliefComponent><dem:TINRelief gml:id="tin-{x}"><dem:lod>1</dem:lod><dem:tin><gml:TriangulatedSurface>
<gml:trianglePatches><gml:Triangle><gml:exterior><gml:LinearRing><gml:posList>{x} 462980 0 {x} 462970 0 155020 462975 1 {x} 462980 0
</gml:posList></gml:LinearRing></gml:exterior></gml:Triangle></gml:trianglePatches></gml:TriangulatedSurface></dem:tin>
</dem:TINRelief></dem:reliefComponent>"#
        )
    };
    format!(
        r#"<dem:ReliefFeature gml:id="relief"><gml:name>Hill</gml:name><dem:lod>1</dem:lod>{}{}</dem:ReliefFeature>"#,
        component(155_000),
        component(155_005)
    )
}
