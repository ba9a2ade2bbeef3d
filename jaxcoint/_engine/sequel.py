"""Let a function go on from an earlier result, so that one analysis keeps one model."""

import abc
import functools
import inspect
from collections.abc import Callable
from dataclasses import fields, replace
from typing import Any, TypeVar, cast

from jaxcoint._base import InputError
from jaxcoint._engine.options import ModelOptions
from jaxcoint._engine.problem import Carried, Observed
from jaxcoint._engine.sample_result import SampleResult

Function = TypeVar("Function", bound=Callable[..., Any])


class Precedent(SampleResult):
    """A result that later steps take in place of the data. They get its terms, lag order and rank."""

    rank: int | None

    @property
    @abc.abstractmethod
    def _restrictions(self) -> str:
        """What its model imposes beyond the rank, in words."""

    @property
    def _handed_on(self) -> Observed:
        """The data and the model that later steps get."""
        return self._problem.observed

    @property
    def _lags_from_test(self) -> bool:
        """Whether its lag order was chosen for a rank test, if it was chosen."""
        return self._problem.observed.kept_from_test

    def _restricting(self, rank: Any) -> dict[str, Any]:
        """Return the options by which `fit` imposes the same at a rank, if there are any."""
        return {}


def needed_rank(rank: int | None) -> int:
    """Refuse a call that has no rank of its own, nor from an earlier result."""
    if rank is None:
        raise InputError("Give rank=, or in place of the data a model or a rank test that settled the rank.")
    return rank


def _model_options(earlier: Observed) -> dict[str, Any]:
    """Return the earlier options, with the regressors as they were then."""
    specification = earlier.specification
    options = {x.name: getattr(specification.options, x.name) for x in fields(ModelOptions)}
    for kind in ("exog", "restricted_exog"):
        options[kind] = earlier.regressors(kind)
    return options


def continuing(*, estimates: bool = False) -> Callable[[Function], Function]:
    """Let a function take a `Precedent` as its data. Options that the call gives take precedence.

    A function that `estimates` takes over the restrictions that the precedent can hand on.
    """

    def decorate(function: Function) -> Function:
        parameters = inspect.signature(function).parameters

        @functools.wraps(function)
        def continued(data: Any, **given: Any) -> Any:
            if not isinstance(data, Precedent):
                return function(data, **given)
            earlier = data._handed_on
            options = _model_options(earlier)
            for name in set(options) - set(parameters) if "options" not in parameters else ():
                if options.pop(name):
                    raise InputError(f"{function.__name__} takes no {name}, and this model has them.")
            if "rank" in parameters and "rank" not in given:
                given["rank"] = needed_rank(data.rank)
            restricting = {}
            if estimates and given.get("A") is None and given.get("alpha_restrictions") is None:
                restricting = data._restricting(given["rank"])
            table = earlier.table
            if data._restrictions and not restricting:
                note = f"The earlier model's restrictions ({data._restrictions}) are not imposed here."
                table = replace(table, notes=(*table.notes, note))
            chooses = "lags" in given or "max_lags" in given
            carried = Carried(table, None) if chooses else Carried(table, data.lags, data._lags_from_test)
            return function(carried, **options | given | restricting)

        return cast(Function, continued)

    return decorate
