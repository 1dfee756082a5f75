"""The time and the memory of the command on large and curved inputs. `docs/performance.md` explains the tables.

Usage: LOD3_CORPUS=path make bench [BENCH="cost scaling campus"]
"""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

RUNS = 3
MEGABYTE = 1_000_000


@dataclass
class Cost:
    seconds: float
    cpu_seconds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:7.2f} s {self.cpu_seconds:7.2f} s of CPU {self.megabytes:6.0f} MB"


@dataclass
class Bench:
    lod3: Path
    shared: Path
    scratch: Path

    def convert(self, file: Path, *flags: str, runs: int = RUNS) -> Cost:
        """Returns the cost of the quickest of several runs."""
        command = [str(self.lod3), "convert", str(file), "-o", str(self.scratch / "out.city.json"), *flags]
        return min((measure(command) for _ in range(runs)), key=lambda cost: cost.seconds)

    def write(self, name: str, *command: str) -> Path:
        with (self.scratch / name).open("wb") as file:
            subprocess.run(command, stdout=file, check=True)
        return self.scratch / name

    def unpack(self, model: str) -> Path:
        return self.write(f"{Path(model).name}.ifc", "xz", "-dc", str(self.shared / f"corpus/{model}.ifc.xz"))

    def tool(self, name: str) -> str:
        return str(self.shared / "tools" / name)


def measure(command: list[str], must_succeed: bool = True) -> Cost:
    """GNU time starts the command, since a child of this process would inherit its peak."""
    timed = ["time", "--format", "%e %U %S %M", *command]
    report = subprocess.run(timed, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, check=must_succeed)
    seconds, user, system, kilobytes = map(float, report.stderr.split()[-4:])
    return Cost(seconds, user + system, kilobytes * 1024 / MEGABYTE)


def cost(bench: Bench) -> None:
    # With a converter that fails at once, the judge does nothing but mesh.
    rival = measure([bench.tool("score"), "--race", "--run", "false", "kit-institute"], must_succeed=False)
    print(f"{'IfcOpenShell: kit-institute':30}{rival}")
    cases = sorted((bench.shared / "cases/cost").glob("*.ifc"))
    for file in [bench.unpack("buildings/kit-institute"), *cases, bench.unpack("harder/great-court-roof")]:
        own = bench.convert(file)
        print(f"{file.stem:30}{own} {own.cpu_seconds / rival.cpu_seconds:6.0%} of IfcOpenShell's CPU")


def scaling(bench: Bench) -> None:
    for scale in ["1", "2", "4"]:
        folder = bench.scratch / f"invented-{scale}"
        subprocess.run([bench.tool("invent"), folder, "--count", "1", "--scale", scale], check=True)
        file = next(folder.glob("*.ifc"))
        elements = file.read_text().count("IFCPRODUCTDEFINITIONSHAPE(")
        print(f"{f'invented, {elements} shapes':30}{bench.convert(file)}")
    # A dome has ten times the faces at a tenth of the tolerance.
    for tolerance in [0.003, 0.0003]:
        options = f'{{"tolerance": {tolerance}}}'
        own = bench.convert(bench.shared / "cases/cost/dome-40m.ifc", "--options", options)
        print(f"{f'dome within {tolerance} m':30}{own}")


def campus(bench: Bench) -> None:
    model = str(bench.shared / "corpus/buildings/bimcollab-arc.ifc.xz")
    file = bench.write("campus.ifc", bench.tool("enlarge"), model, "4", "4", "1", "100000", "100000", "0")
    size = file.stat().st_size / MEGABYTE
    one, two = (bench.convert(file, "--threads", threads, runs=2) for threads in ["1", "2"])
    print(f"{'one thread':30}{one}\n{'two threads':30}{two}")
    print(f"{two.megabytes / size:.2f} times its {size:.0f} MB, and {one.seconds / two.seconds:.2f} times as fast")


TABLES: list[Callable[[Bench], None]] = [cost, scaling, campus]


def main(lod3: str, wanted: list[str]) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(Path(lod3), Path(os.environ["LOD3_CORPUS"]).resolve().parent, Path(scratch))
        for table in TABLES:
            if not wanted or table.__name__ in wanted:
                print(f"\n== {table.__name__}", flush=True)
                table(bench)


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2:])
