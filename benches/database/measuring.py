"""Clocks and connections."""

import subprocess
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import psycopg

ROOT = Path(__file__).parents[2]

Connection = psycopg.Connection[Any]


def connect(host: str | None = None) -> Connection:
    return psycopg.connect(host=host, autocommit=True, prepare_threshold=None)


def value(connection: Connection, query: str, *parameters: object) -> Any:
    return connection.execute(query, parameters or None).fetchall()[0][0]


def seconds(work: Callable[[], object], runs: int = 1) -> float:
    """Returns the least time of several runs."""
    times = []
    for _ in range(runs):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def query_seconds(connection: Connection, query: str, runs: int) -> float:
    return seconds(partial(value, connection, query), runs)


def peak_megabytes(*command: str) -> float:
    """GNU time starts the command, since a child of this process would inherit its peak."""
    timed = ["time", "--format", "%M", *command]
    report = subprocess.run(timed, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, check=True)
    return int(report.stderr.split()[-1]) / 1024
