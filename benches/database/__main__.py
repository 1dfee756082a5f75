"""Speed and memory inside PostgreSQL. `docs/performance.md` explains the tables.

Runs under scripts/with-cluster, with the command `lod3` on the path.
"""

import sys
from collections.abc import Callable

import city
import formats
import shards

TABLES: dict[str, Callable[[], None]] = {
    "reading": formats.reading,
    "draping": formats.draping,
    "city": city.growth,
    "shards": shards.speedup,
}

for name in sys.argv[1:]:
    print(f"\n== {name}", flush=True)
    TABLES[name]()
