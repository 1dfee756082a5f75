"""One server with 10,000 buildings, and then with 100,000."""

import json
import random
import statistics
from functools import partial
from typing import Any

from measuring import ROOT, Connection, connect, peak_megabytes, seconds, value

HOUSE = (ROOT / "samples/house.ifc").read_bytes()
# A tile has 50 by 20 plots of 20 m. Those of its first column have a house at LoD3.
COLUMNS, ROWS, PLOT = 50, 20, 20
WEST, SOUTH = 150_000, 450_000
FACES = {
    "GroundSurface": [[0, 3, 2, 1]],
    "WallSurface": [[0, 1, 5, 4], [1, 2, 6, 9, 5], [2, 3, 7, 6], [3, 0, 4, 8, 7]],
    "RoofSurface": [[4, 5, 9, 8], [6, 7, 8, 9]],
}
WINDOW = "ST_MakeEnvelope({x}, {y}, {x} + 200, {y} + 200, 28992)"
QUERIES = {
    "window": f"SELECT id, geom FROM city.building WHERE geom && {WINDOW}",
    "window, bare table": f"SELECT id, geom FROM bare WHERE geom && {WINDOW}",
    "window in the past": f"SELECT id, geom FROM lod3_city_at('{{moment}}') WHERE geom && {WINDOW}",
    "nearest ten": "SELECT id FROM city.building ORDER BY footprint <-> ST_Point({x}, {y}, 28992) LIMIT 10",
    "surfaces within 15 m in 3D": "SELECT id FROM city.surface WHERE ST_3DDWithin(geom, ST_PointZ({x}, {y}, 8, 28992), 15)",
}


def corner(tile: int) -> tuple[int, int]:
    return WEST + tile % 5 * COLUMNS * PLOT, SOUTH + tile // 5 * ROWS * PLOT


def gabled_houses(tile: int) -> bytes:
    """The tile's buildings at LoD2, as CityJSON."""
    chance = random.Random(tile)
    vertices: list[list[int]] = []
    objects: dict[str, Any] = {}
    for column in range(1, COLUMNS):
        for row in range(ROWS):
            x, y = column * PLOT * 1000, row * PLOT * 1000
            width, depth, eaves = (chance.randrange(6000, 16000) for _ in range(3))
            plan = [[x, y], [x + width, y], [x + width, y + depth], [x, y + depth]]
            rings = [[[len(vertices) + own for own in face]] for faces in FACES.values() for face in faces]
            vertices += [[*place, height] for height in [0, eaves] for place in plan]
            vertices += [[end, y + depth // 2, eaves + 3000] for end in [x, x + width]]
            surfaces = [{"type": kind} for kind, faces in FACES.items() for _ in faces]
            semantics = {"surfaces": surfaces, "values": [list(range(len(surfaces)))]}
            objects[f"{tile}-{column}-{row}"] = {
                "type": "Building",
                "attributes": {"yearOfConstruction": chance.randrange(1900, 2020)},
                "geometry": [{"type": "Solid", "lod": "2", "boundaries": [rings], "semantics": semantics}],
            }
    transform = {"scale": [0.001] * 3, "translate": [*corner(tile), 0]}
    document = {"type": "CityJSON", "version": "2.0", "transform": transform}
    return json.dumps({**document, "CityObjects": objects, "vertices": vertices}).encode()


def import_house(connection: Connection, name: str, easting: float, northing: float) -> None:
    options = json.dumps({"georeference": {"easting": easting, "northing": northing}})
    value(connection, "SELECT lod3_import(%b, %s, %s::jsonb)", HOUSE, name, options)


def load(connection: Connection, tiles: range) -> tuple[float, float]:
    """Returns the seconds that loading took for the buildings at LoD2, and for those at LoD3."""
    plain = detailed = 0.0
    for tile in tiles:
        query = "SELECT count(*) FROM lod3_import(%b, %s)"
        plain += seconds(partial(value, connection, query, gabled_houses(tile), f"tile {tile}"))
        west, south = corner(tile)
        for row in range(ROWS):
            detailed += seconds(partial(import_house, connection, f"house {tile} {row}", west + 2, south + row * PLOT))
    return plain, detailed


def milliseconds(connection: Connection, tiles: int) -> dict[str, float]:
    """Returns median times. The queries take turns, so that a busy spell of the machine hits all alike."""
    chance = random.Random(0)
    moment = value(connection, "SELECT clock_timestamp()::text")
    # A tenth of the buildings get a later version, so that the past is not the present.
    connection.execute("UPDATE city.building SET name = %s WHERE id %% 10 = 0", [moment])
    connection.execute("VACUUM ANALYZE")
    times: dict[str, list[float]] = {name: [] for name in QUERIES}
    for _ in range(300):
        x = WEST + chance.uniform(0, 5 * COLUMNS * PLOT - 200)
        y = SOUTH + chance.uniform(0, tiles // 5 * ROWS * PLOT - 200)
        for name, query in QUERIES.items():
            times[name].append(seconds(partial(connection.execute, query.format(x=x, y=y, moment=moment))))
    revisions = [partial(import_house, connection, "house 0 0", WEST + 3 + step / 100, SOUTH) for step in range(30)]
    times["replacing one building"] = [seconds(revision) for revision in revisions]
    return {name: 1000 * statistics.median(own) for name, own in times.items()}


def growth() -> None:
    columns = []
    with connect() as connection:
        connection.execute("SELECT lod3_create_city('city', 28992)")
        plain = detailed = 0.0
        for first, tiles in [(0, 10), (10, 100)]:
            more = load(connection, range(first, tiles))
            plain, detailed = plain + more[0], detailed + more[1]
            connection.execute("""DROP TABLE IF EXISTS bare; CREATE TABLE bare AS SELECT id, geom FROM city.building;
                                  CREATE INDEX ON bare USING gist (geom)""")
            connection.execute("VACUUM ANALYZE")
            size = "SELECT sum(pg_total_relation_size(relid)) FROM pg_stat_user_tables WHERE schemaname = 'city'"
            count = value(connection, "SELECT count(*) FROM city.building")
            figures = {"buildings": count, "loading LoD2 (s)": plain, "loading LoD3 (s)": detailed}
            figures["bytes for each building"] = float(value(connection, size)) / count
            figures |= {f"{name} (ms)": time for name, time in milliseconds(connection, tiles).items()}
            peaks: list[float] = []
            figures["export as CityGML (s)"] = seconds(partial(export, peaks))
            columns.append(figures | {"the command's memory (MB)": peaks[0]})
    for name, small in columns[0].items():
        print(f"{name:36}{small:12.2f}{columns[1][name]:12.2f}{columns[1][name] / small:8.2f} times")


def export(peaks: list[float]) -> None:
    peaks.append(peak_megabytes("lod3", "export", "--format", "citygml"))
