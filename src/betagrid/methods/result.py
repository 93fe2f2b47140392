"""What every method returns."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any

import numpy as np

from betagrid.jit.expression import Array, Condition
from betagrid.jit.program import Bools, Floats, Ints


class Status(IntEnum):
    """Why a cell has no answer. The numbers are stored in result files, so they never change."""

    sound = 0
    not_converged = 1
    no_failure_found = 2
    no_survival_found = 3
    invalid_variables = 4
    limit_state_undefined = 5
    no_design = 6
    outside_method_range = 7
    curvature_too_large = 8
    too_few_samples = 9
    estimates_disagree = 10


EXPLANATIONS = {
    Status.sound: "The cell has an answer.",
    Status.not_converged: "The search for the design point did not settle. Try `sampling`.",
    Status.no_failure_found: "No failure was found: the member cannot fail, or the risk is beyond the method's reach.",
    Status.no_survival_found: "No safe state was found: the member fails with near certainty.",
    Status.invalid_variables: "A variable's parameters, or the correlations, are impossible in this cell.",
    Status.limit_state_undefined: "The limit state is not a number at values that matter.",
    Status.no_design: "The code's rules give no member for this cell.",
    Status.outside_method_range: "An assumption of the method fails here, such as a positive mean resistance and load.",
    Status.curvature_too_large: "The limit state curves too sharply at the design point for SORM. Try `sampling`.",
    Status.too_few_samples: "The samples allowed were too few for an answer. Raise the method's limit.",
    Status.estimates_disagree: "Independent estimates disagree, so part of the failure region may be hidden from them.",
}


OUTPUT_GROUPS = {
    "beta": "β, p_f, status, the standard error of β and code compliance; always written",
    "modes": "the risk and probability of each mode",
    "design": "the member that the code gives",
    "moments": "mean, basic variability and prediction error of resistance and load",
    "shares": "each variable's share of the basic variability and of the prediction error",
    "sensitivity": "direction cosines and design point",
    "factors": "the design and factors for `target_pf`",
}
ON_REQUEST = {"derivatives": "FORM's derivatives of β by each mean, deviation and parameter"}
"""Further groups, which cost too much to be given by default."""


@dataclass(frozen=True)
class Output:
    """A value in every cell, or one for each label along the dimension `by`, such as "variable" or "mode"."""

    values: Array | Mapping[str, Array]
    """With `by`, a mapping from label to array."""
    long_name: str
    group: str
    """The entry of a study's `outputs` that selects it."""
    quantity: str = "number"
    by: str = ""
    needs_beta: bool = True
    """Whether a method's output is void in a cell where it found no β."""

    @property
    def rows(self) -> Mapping[str, Array]:
        """The values by label; a single row has an empty one."""
        return self.values if isinstance(self.values, Mapping) else {"": self.values}


@dataclass(frozen=True)
class Result:
    """One method's answer. Arrays run over the cells, flat."""

    beta: Floats
    status: Ints
    outputs: Mapping[str, Output] = field(default_factory=dict)
    nearby: Callable[[Any], Floats] | None = None
    """With `derivatives`: β of a slightly different Problem, to first order in the difference, or NaN."""


def first_fault(*faults: tuple[Condition, int | Ints]) -> Ints:
    """In each cell, the status of the first (condition, status) that holds."""
    status = np.zeros(np.broadcast_shapes(*(np.shape(condition) for condition, _ in faults)), np.int8)
    for condition, fault in reversed(faults):
        if np.any(condition):
            status = np.where(condition, np.asarray(fault, np.int8), status)
    return status


def sampled_output(sampled: Bools, group: str) -> dict[str, Output]:
    return {"sampled": Output(1.0 * sampled, "1 where β was sampled, and 0 where design points gave it", group)}


def mode_outputs(betas: Mapping[str, Array]) -> dict[str, Output]:
    return {"mode_beta": Output(betas, "reliability index of each mode alone", "modes", by="mode")}
