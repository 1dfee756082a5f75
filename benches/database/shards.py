"""A batch of files on one shard and on two, each of which has one core."""

import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path

from city import HOUSE
from measuring import ROOT, connect, seconds

FILES = 200
RUNS = 3


@contextmanager
def cluster(core: int) -> Iterator[str]:
    """Starts a shard, and yields the folder of its socket."""
    command = ["taskset", "--cpu-list", str(core), str(ROOT / "scripts/with-cluster"), "sh", "-c", "echo $PGHOST; cat"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as script:
        assert script.stdout
        yield script.stdout.readline().strip()


def speedup() -> None:
    with ExitStack() as stack:
        hosts = [stack.enter_context(cluster(core)) for core in [0, 1]]
        coordinator, folder = stack.enter_context(connect()), stack.enter_context(tempfile.TemporaryDirectory())
        coordinator.execute("CREATE EXTENSION postgres_fdw")
        for number, host in enumerate(hosts):
            coordinator.execute(f"""
                CREATE SERVER shard_{number} FOREIGN DATA WRAPPER postgres_fdw
                  OPTIONS (host '{host}', dbname 'postgres', options '-c lod3.threads=1');
                CREATE USER MAPPING FOR postgres SERVER shard_{number}""")
        for number in range(FILES):
            Path(folder, f"{number}.ifc").write_bytes(HOUSE.replace(b"155000.,", b"%d.," % (150_000 + 20 * number)))
        times = []
        # The two cities take turns, so that a busy spell of the machine hits both alike.
        for run, count in enumerate([1, 2] * RUNS):
            city = f"run_{run}"
            for host in hosts[:count]:
                stack.enter_context(connect(host)).execute("SELECT lod3_create_city(%s, 28992)", [city])
            servers = [f"shard_{number}" for number in range(count)]
            coordinator.execute("SELECT lod3_create_sharded_city(%s, 28992, %s::text[])", [city, servers])
            command = ["lod3", "import", "--city", city, "--jobs", str(2 * count), folder]
            times.append(seconds(partial(subprocess.run, command, check=True, stdout=subprocess.DEVNULL)))
            coordinator.execute(f"DROP SCHEMA {city} CASCADE")
    one, two = min(times[::2]), min(times[1::2])
    print(f"{FILES} files: {one:.1f} s on one shard, {two:.1f} s on two: {one / two:.2f} times as fast")
