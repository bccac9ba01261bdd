"""Writes a model for other solvers."""

from pathlib import Path

import pyomo.environ as pyo


def write_model(model: pyo.ConcreteModel, path: Path, relax: bool) -> None:
    """The file's suffix, .lp or .mps, gives the format. Relaxing changes the model."""
    if relax:
        pyo.TransformationFactory("core.relax_integer_vars").apply_to(model)
    options = {"symbolic_solver_labels": True}
    if path.suffix.lower() == ".mps":
        # GLPK knows no OBJSENSE section, and minimising needs none.
        options["skip_objective_sense"] = next(model.component_data_objects(pyo.Objective)).is_minimizing()
    model.write(str(path), format=path.suffix.lower()[1:], io_options=options)
