"""Reading CityGML, and draping."""

import lzma
import os
import subprocess
import tempfile
from pathlib import Path

from measuring import connect, peak_megabytes, query_seconds, seconds


def reading() -> None:
    if not os.environ.get("LOD3_CORPUS"):
        print("needs LOD3_CORPUS")
        return
    data = lzma.decompress(Path(os.environ["LOD3_CORPUS"], "city/denhaag.gml.xz").read_bytes())
    with connect() as connection, tempfile.NamedTemporaryFile() as file:
        Path(file.name).write_bytes(data)
        connection.execute("CREATE TEMPORARY TABLE file (data bytea COMPRESSION lz4)")
        connection.execute("INSERT INTO file VALUES (%b)", [data])
        own = query_seconds(connection, "SELECT lod3_from_citygml(data) IS NULL FROM file", 5)
        xmllint = seconds(lambda: subprocess.run(["xmllint", "--noout", file.name], check=True), 5)
        size, peak = len(data) / 2**20, peak_megabytes("lod3", "convert", file.name)
    print(f"lod3_from_citygml {own:.2f} s, xmllint {xmllint:.2f} s: {own / xmllint:.2f} times as long")
    print(f"{peak:.0f} MB for a file of {size:.0f} MB: {peak / size:.1f} times its size")


def draping() -> None:
    times = []
    with connect() as connection:
        for columns, rows in [(10, 10), (40, 25)]:
            # There is one parcel for each thousand points.
            side = 1000**0.5
            connection.execute(f"""
                DROP TABLE IF EXISTS site;
                CREATE TEMPORARY TABLE site (areas geometry[] COMPRESSION lz4, terrain geometry COMPRESSION lz4);
                INSERT INTO site SELECT
                  ARRAY(SELECT ST_MakeEnvelope(x * {side}, y * {side}, (x + 1) * {side}, (y + 1) * {side})
                          FROM generate_series(0, {columns - 1}) AS x, generate_series(0, {rows - 1}) AS y),
                  (SELECT ST_Collect(ST_MakePoint(x, y, 5 * sin(x / 17.0) * cos(y / 23.0)))
                     FROM generate_series(0, {int(columns * side) + 1}) AS x,
                          generate_series(0, {int(rows * side) + 1}) AS y)""")
            query = "SELECT count(*) FROM site, lod3_drape_all(areas, terrain, {})"
            times.append([query_seconds(connection, query.format(max_error), 3) for max_error in [0, 0.05]])
            print(f"{columns * rows:5} parcels: {times[-1][0]:.2f} s exactly, {times[-1][1]:.2f} s within 5 cm")
    print("times as long: {:.1f} and {:.1f}".format(*(large / small for small, large in zip(*times, strict=True))))
