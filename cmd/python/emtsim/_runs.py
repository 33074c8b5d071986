"""Netlists, runs and their results."""

import json
import os
import tempfile
import warnings
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from ._command import Error, Netlist, SimulationWarning, Source, Values, call, depth


@dataclass
class Result:
    """A run. `data` has the column `time`, in seconds, and one for each signal."""

    data: pd.DataFrame = field(repr=False)
    units: dict[str, str]
    events: list[dict[str, Any]]  # each with time, source and message
    measures: dict[str, float]
    metadata: dict[str, Any] = field(repr=False)


def example(name: str) -> Netlist:
    """Return a built-in example."""
    return Netlist(call("example", None, {}, name), name)


def import_case(
    case: str | os.PathLike[str], dynamics: str | os.PathLike[str] | None = None, **flags: object
) -> Netlist:
    """Turn a PSS/E or MATPOWER case, with any dynamic data, into a netlist."""
    files = [os.fspath(path) for path in (case, dynamics) if path is not None]
    return Netlist(call("import", None, {"quiet": True, **flags}, *files), Path(case).stem)


def read(path: str | os.PathLike[str]) -> Result:
    """Read a Parquet result."""
    result = load(path)
    if not result.metadata.get("complete", True):
        warnings.warn(
            f"{path} is a partial result: {result.metadata.get('error')}", SimulationWarning, stacklevel=depth()
        )
    return result


def load(path: str | os.PathLike[str]) -> Result:
    try:
        with open(path, "rb") as file:
            parquet = pq.ParquetFile(file, page_checksum_verification=True)
            about = json.loads((parquet.metadata.metadata or {}).get(b"emtsim", "{}"))
            data = parquet.read().to_pandas()
    except (OSError, ValueError, pa.ArrowException) as cause:
        raise Error(f"cannot read {path} as a Parquet result: {cause}") from cause
    return Result(data, about.get("units", {}), about.get("events") or [], about.get("measures") or {}, about)


def run(
    netlist: Source, set: Values | None = None, *, output: str | os.PathLike[str] | None = None, **flags: object
) -> Result:
    """Simulate. `output` keeps the result in a Parquet file too."""
    if output is not None and Path(output).suffix.lower() != ".parquet":
        raise Error(f"the output {output} must end in .parquet")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(output or Path(folder, "result.parquet"))
        partial = path.with_suffix(".partial" + path.suffix)
        before = partial.stat().st_mtime_ns if partial.exists() else None
        try:
            call("run", netlist, {"set": set, "output": path, "quiet": True, **flags})
        except Error as failure:
            if partial.exists() and partial.stat().st_mtime_ns != before:
                failure.partial = load(partial)
            raise
        return load(path)
