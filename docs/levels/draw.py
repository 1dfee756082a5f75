"""Draws the pictures of docs/levels.md. Run `make pictures`."""

import json
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw

ROOT = Path(__file__).resolve().parents[2]
OPTIONS = {"lods": [0, 1, 2, 3], "rooms": True, "georeference": "none"}
COLOURS = {
    "RoofSurface": (200, 85, 70),
    "GroundSurface": (140, 120, 100),
    "FloorSurface": (205, 175, 130),
    "Window": (95, 150, 225),
    "Door": (150, 100, 70),
    "BuildingInstallation": (120, 175, 120),
    "BuildingFurniture": (120, 175, 120),
}
PLAIN = (232, 226, 212)
# Pixels, which are drawn twice as fine and then averaged.
WIDTH, HEIGHT, PER_METRE = 760, 600, 48
TOWARDS_EYE = np.array([0.5, -0.75, 0.43]) / np.linalg.norm([0.5, -0.75, 0.43])
RIGHT = np.cross([0, 0, 1], TOWARDS_EYE) / np.linalg.norm(TOWARDS_EYE[:2])
VIEW = np.array([RIGHT, np.cross(RIGHT, TOWARDS_EYE), TOWARDS_EYE]) * PER_METRE


def shapes(city: dict[str, Any], level: str) -> Iterator[tuple[str, str, list[list[int]]]]:
    """The object type, label and rings of each polygon or line."""
    for feature in city["CityObjects"].values():
        is_inner = feature["type"] in ("BuildingRoom", "BuildingFurniture")
        for geometry in feature.get("geometry", []):
            if level != ("4" if is_inner else geometry["lod"]):
                continue
            semantics = geometry.get("semantics", {})
            faces, values = geometry["boundaries"], semantics.get("values")
            if geometry["type"] == "Solid":
                faces, values = faces[0], values and values[0]
            for number, face in enumerate(faces):
                label = semantics["surfaces"][values[number]]["type"] if values else ""
                yield feature["type"], label, [face] if geometry["type"] == "MultiLineString" else face


def draw(city: dict[str, Any], points: NDArray[np.float64], level: str) -> Image.Image:
    colours, depths = np.full((HEIGHT, WIDTH, 3), 255.0), np.full((HEIGHT, WIDTH), -np.inf)
    rows, columns = np.indices(depths.shape)
    lines = []
    for kind, label, boundary in shapes(city, level):
        rings = [points[ring] for ring in boundary]
        if kind == "GenericCityObject":
            lines += [(rings[0], (30, 90, 200))]
            continue
        normal = np.cross(rings[0], np.roll(rings[0], -1, axis=0)).sum(axis=0)
        normal /= np.linalg.norm(normal)
        # Rooms are seen from within.
        if abs(normal[2]) < 0.01 or (kind == "BuildingRoom" and normal[2] < 0):
            continue
        mask = Image.new("1", (WIDTH, HEIGHT))
        for number, ring in enumerate(rings):
            ImageDraw.Draw(mask).polygon([tuple(corner[:2]) for corner in ring], fill=number == 0)
            lines += [(np.vstack([ring, ring[:1]]), (50, 50, 50))]
        depth = (normal @ rings[0][0] - normal[0] * columns - normal[1] * rows) / normal[2]
        seen = np.array(mask) & (depth > depths)
        colour = COLOURS.get(label if label == "Window" else kind, COLOURS.get(label, PLAIN))
        colours[seen], depths[seen] = np.array(colour) * (0.7 + 0.3 * abs(normal[2])), depth[seen]
    for line, colour in lines:
        for point in np.linspace(line[:-1], line[1:], WIDTH).reshape(-1, 3):
            column, row = point[:2].astype(int)
            if point[2] > depths[row, column] - 4:
                colours[row : row + 2, column : column + 2] = colour
    return Image.fromarray(colours.astype(np.uint8)).reduce(2).quantize(64)


def main(command: str) -> None:
    arguments = [command, "convert", str(ROOT / "samples/furnished-house.ifc"), "--options", json.dumps(OPTIONS)]
    city = json.loads(subprocess.run(arguments, capture_output=True, check=True).stdout)
    points = (np.array(city["vertices"]) * city["transform"]["scale"]) @ VIEW.T
    points += [WIDTH / 2, HEIGHT / 2, 0] - (points.min(axis=0) + points.max(axis=0)) / 2
    for level in "01234":
        draw(city, points, level).save(ROOT / f"docs/levels/{level}.png", optimize=True)


if __name__ == "__main__":
    main(sys.argv[1])
