"""Load flows, modes, scans, sweeps and searches, as frames."""

import json
import os
import tempfile
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ._command import Error, Source, Values, call, joined

Ranges = Mapping[str, str | Iterable[float | str]]

UNITS = {
    **dict.fromkeys(["v", "vdc"], "V"),
    **dict.fromkeys(["p", "p_from", "p_to"], "W"),
    **dict.fromkeys(["q", "q_from", "q_to"], "var"),
    **{"v_pu": "pu", "angle": "deg", "idc": "A", "real": "1/s", "imag": "rad/s", "frequency": "Hz"},
}


def frame(rows: Iterable[Mapping[str, Any]]) -> pd.DataFrame:
    """Make a frame, with the units of its columns in `attrs["units"]`."""
    table = pd.DataFrame(list(rows))
    table.attrs["units"] = {name: UNITS[name] for name in table.columns if name in UNITS}
    return table


def answer(command: str, netlist: Source, **options: object) -> Any:
    def restore(value: dict[str, Any]) -> object:
        return complex(value["real"], value["imag"]) if value.keys() == {"real", "imag"} else value

    return json.loads(call(command, netlist, {"json": True, **options}), object_hook=restore)


@dataclass
class Flow:
    """The tables of a load flow."""

    buses: pd.DataFrame
    infeeds: pd.DataFrame
    branches: pd.DataFrame
    converters: pd.DataFrame
    dc: pd.DataFrame
    controls: pd.DataFrame


def flow(netlist: Source, set: Values | None = None, **flags: object) -> Flow:
    """Solve the AC/DC load flow."""
    tables = answer("flow", netlist, set=set, **flags)
    return Flow(*(frame(tables[name] or []) for name in Flow.__dataclass_fields__))


@dataclass
class Modes:
    """The modes, and with `input` and `output` the matrices a, b, c and d of a linear model."""

    data: pd.DataFrame
    model: dict[str, NDArray[np.float64]]
    crossings: list[dict[str, Any]]


def modes(netlist: Source, set: Values | None = None, *, vary: Ranges | None = None, **flags: object) -> Modes:
    """Find the small-signal modes. With `vary` it is a root locus, and `data` has the parameter too."""
    found = answer("modes", netlist, set=set, vary=vary, quiet=True, **flags)
    rows = found.get("modes") or [
        {found["parameter"]: at["value"], **m} for at in found.get("locus", []) for m in at["modes"]
    ]
    model = {name: np.array(matrix, dtype=float) for name, matrix in found.get("model", {}).items()}
    return Modes(frame(rows), model, found.get("crossings") or [])


@dataclass
class Scan:
    """Complex impedances by frequency, and with `of` the loci and the margins."""

    data: pd.DataFrame
    stability: dict[str, Any] | None


def scan(
    netlist: Source,
    set: Values | None = None,
    *,
    freq: str | float | Iterable[float],
    at: str | Iterable[str] | None = None,
    **flags: object,
) -> Scan:
    """Find the impedance at a bus or between two nodes. `freq` is in hertz, or is "lo:hi:count"."""
    found = answer("scan", netlist, set=set, at=at, freq=joined(freq), **flags)
    stability = found.pop("stability", None)
    data = pd.DataFrame({"frequency": found.pop("frequency"), **found})
    data.attrs["units"] = {
        name: {"frequency": "Hz", "damping": "pu"}.get(name, "Ω") for name in data.columns if name != "doubt"
    }
    return Scan(data, stability)


def sweep(
    netlist: Source,
    vary: Ranges | None = None,
    *,
    set: Values | None = None,
    cases: pd.DataFrame | str | os.PathLike[str] | None = None,
    output: str | os.PathLike[str] | None = None,
    **flags: object,
) -> pd.DataFrame:
    """Run many cases, and return a row for each. `output` is a folder that keeps the sweep."""
    with tempfile.TemporaryDirectory() as folder:
        kept = Path(output or Path(folder, "sweep"))
        if isinstance(cases, pd.DataFrame):
            cases.to_csv(table := Path(folder, "cases.csv"), index=False)
            cases = table
        try:
            call("sweep", netlist, {"vary": vary, "set": set, "cases": cases, "output": kept, "quiet": True, **flags})
        except Error as failure:
            if output is None and (kept / "summary.parquet").exists():
                failure.partial = pd.read_parquet(kept / "summary.parquet")
            raise
        return pd.read_parquet(kept / "summary.parquet")


def search(
    netlist: Source, vary: Ranges, condition: str, *, set: Values | None = None, **flags: object
) -> pd.DataFrame:
    """Find where a condition on the measures stops holding, as the parameter given as "lo:hi" changes."""
    found = answer("search", netlist, vary=vary, while_=condition, set=set, quiet=True, **flags)
    return pd.DataFrame([{**limit.pop("parameters"), **limit} for limit in found["limits"]])
