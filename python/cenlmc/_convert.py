"""Hands a Result to ArviZ and pandas, which are imported only here."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

import numpy as np

from ._columns import variables
from ._returns import Array

if TYPE_CHECKING:
    from ._result import Result


def need(package: str) -> Any:
    try:
        return importlib.import_module(package)
    except ModuleNotFoundError as error:
        if error.name != package:
            raise
        raise ImportError(f"this needs {package}: pip install {package}") from None


def _all_columns(result: Result) -> tuple[list[str], Array]:
    return result.names + result.derived.names, np.concatenate([result.draws, np.asarray(result.derived)], axis=2)


def to_pandas(result: Result) -> Any:
    pandas = need("pandas")
    names, values = _all_columns(result)
    index = pandas.MultiIndex.from_product([range(n) for n in values.shape[:2]], names=["draw", "particle"])
    return pandas.DataFrame(values.reshape(-1, len(names)), index=index, columns=names)


def to_arviz(result: Result) -> Any:
    arviz, xarray = need("arviz"), need("xarray")
    names, values = _all_columns(result)
    values = values.swapaxes(0, 1)
    chains: dict[str, Any] = {"chain": np.arange(values.shape[0]), "draw": np.arange(values.shape[1])}
    coordinates, arrays, grouped = dict(chains), {}, variables(names)
    for name, variable in grouped.items():
        while name in chains or name in arrays:  # which ArviZ has taken
            name += "_"
        axes = {f"{name}_dim_{k}": labels for k, labels in enumerate(variable.labels)}
        arrays[name] = ([*chains, *axes], values[..., variable.columns])
        coordinates.update(axes)
    record = result.record
    attributes = {
        "inference_library": "cenlmc",
        "inference_library_version": record["versions"]["cenlmc"],
        "method": record["settings"]["method"],
        "log_evidence": result.log_evidence,
        "log_evidence_error": result.log_evidence_error,
    }
    groups = {
        "posterior": xarray.Dataset(arrays, coordinates, attributes),
        "sample_stats": xarray.Dataset({"lp": (list(chains), result.log_prob.T)}, chains, attributes),
    }
    if arviz.__version__.startswith("0."):
        return arviz.InferenceData(**groups)
    return xarray.DataTree.from_dict(groups)
