"""Prints what IfcOpenShell makes of each IFC file, as one line of JSON."""

import ast
import json
import sys
from functools import cache
from types import SimpleNamespace
from typing import Any

import ifcopenshell
import ifcopenshell.geom
import ifcopenshell.util.element
import ifcopenshell.util.geolocation
import ifcopenshell.util.shape
import ifcopenshell.validate
from _pytest.assertion import rewrite
from ifcopenshell.express import rule_executor

# The validator compiles a schema's rules anew for each file, which takes five seconds.
rule_executor.ast = SimpleNamespace(parse=cache(ast.parse))
rule_executor.compile = cache(compile)
rewrite.rewrite_asserts = cache(rewrite.rewrite_asserts)


def faults(file: Any) -> list[str]:
    logger = ifcopenshell.validate.json_logger()
    ifcopenshell.validate.validate(file, logger, express_rules=True)
    return [str(statement) for statement in logger.statements]


def mesh(file: Any, product: Any) -> dict[str, Any]:
    """Returns the bounds of a product's mesh on the map, and its measures."""
    settings = ifcopenshell.geom.settings()
    settings.set("use-world-coords", True)
    shape = ifcopenshell.geom.create_shape(settings, product)
    points = ifcopenshell.util.shape.get_vertices(shape.geometry)
    corners = [points.min(axis=0), points.max(axis=0)]
    return {
        "bounds": [ifcopenshell.util.geolocation.auto_xyz2enh(file, *corner.tolist()) for corner in corners],
        "area": ifcopenshell.util.shape.get_area(shape.geometry),
        "volume": ifcopenshell.util.shape.get_volume(shape.geometry),
    }


def describe(file: Any, product: Any) -> dict[str, Any]:
    shapes = product.Representation.Representations if product.Representation else []
    has_body = any(shape.RepresentationIdentifier == "Body" for shape in shapes)
    container = ifcopenshell.util.element.get_container(product)
    return {
        "class": product.is_a(),
        "guid": product.GlobalId,
        "name": product.Name,
        "type": ifcopenshell.util.element.get_predefined_type(product),
        "container": container and container.Name,
        "groups": [group.Name for group in ifcopenshell.util.element.get_groups(product)],
        "sets": ifcopenshell.util.element.get_psets(product),
        "items": sorted({item.is_a() for shape in shapes for item in shape.Items}),
        **(mesh(file, product) if has_body else {}),
    }


def main() -> None:
    for path in sys.argv[1:]:
        file: Any = ifcopenshell.open(path)
        site = file.by_type("IfcSite")[0]
        reading = {
            "schema": file.schema,
            "faults": faults(file),
            "degrees": [site.RefLatitude, site.RefLongitude],
            "products": [describe(file, product) for product in file.by_type("IfcProduct")],
        }
        print(json.dumps(reading))


if __name__ == "__main__":
    main()
