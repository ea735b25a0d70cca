"""The estimation engine: design matrices, likelihoods, variances and `Estimates`.

Most models need only `Model`, which maximises a per-row log likelihood of linear
indices, or `least_squares`. The pieces that these are made of are here too.
"""

from pandas_stb.estimation._constraints import Constraints, ConstraintSpec
from pandas_stb.estimation._covariance import Covariance, wald, wald_statistics
from pandas_stb.estimation._design import Ancillary, Design, Equation, columns_of
from pandas_stb.estimation._estimates import Estimates, as_estimates
from pandas_stb.estimation._header import constraint_layout
from pandas_stb.estimation._indices import Derivatives
from pandas_stb.estimation._layout import coefficient_layout, inference_table
from pandas_stb.estimation._linear import LinearFit, least_squares
from pandas_stb.estimation._model import Model
from pandas_stb.estimation._newton import Evaluation, Maximum, maximize
from pandas_stb.estimation._numerical import numerical_derivatives
from pandas_stb.estimation._options import (
    LikelihoodOptions,
    Options,
    Settings,
    estimator,
)
from pandas_stb.estimation._parameters import Parameter
from pandas_stb.estimation._terms import Term, Terms, Variable, parse_terms
from pandas_stb.estimation._triangle import Triangle
from pandas_stb.estimation._variance import variance
from pandas_stb.estimation._wald import WaldTest, model_test

__all__ = [
    "Ancillary",
    "ConstraintSpec",
    "Constraints",
    "Covariance",
    "Derivatives",
    "Design",
    "Equation",
    "Estimates",
    "Evaluation",
    "LikelihoodOptions",
    "LinearFit",
    "Maximum",
    "Model",
    "Options",
    "Parameter",
    "Settings",
    "Term",
    "Terms",
    "Triangle",
    "Variable",
    "WaldTest",
    "as_estimates",
    "coefficient_layout",
    "columns_of",
    "constraint_layout",
    "estimator",
    "inference_table",
    "least_squares",
    "maximize",
    "model_test",
    "numerical_derivatives",
    "parse_terms",
    "variance",
    "wald",
    "wald_statistics",
]
