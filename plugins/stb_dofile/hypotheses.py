"""Statements on coefficients: constraint, test and testparm."""

import re
from itertools import pairwise

import pandas_stb as stb
from pandas_stb.language import Invocation, Message, Statement, numlist, unabbreviated
from pandas_stb.report import Facts

_CONSTRAINT_ACTIONS = ("d|efine", "dir", "l|ist", "drop")
_NUMBERED = re.compile(r"([0-9]{1,9})\s+(\S.*)", re.DOTALL)
_OF_EQUATIONS = re.compile(r"\[([^\[\]]+)\]\s*(?::(.*))?", re.DOTALL)
_ENCLOSED = re.compile(r"`[^`]*`|\[[^\]]*\]|\([^()]*\)\.")


@Statement("cons|traint", dry=True)
def constraint(call: Invocation) -> Message | None:
    """Keep an equation: constraint [define] # EQUATION, or constraint drop|list #."""
    constraints = call.state.constraints
    word, _, rest = call.text.partition(" ")
    action = unabbreviated(word, _CONSTRAINT_ACTIONS)
    if action == "drop":
        for number in _listed_constraints(rest, constraints):
            del constraints[number]
        return None
    if action in ("dir", "list"):
        listed = _listed_constraints(rest or "_all", constraints)
        return Message(
            parts=[Facts({str(number): constraints[number] for number in listed})]
        )
    parts = _NUMBERED.fullmatch(rest.strip() if action else call.text)
    if not parts:
        raise stb.StbError(
            "constraint takes a number and an equation: constraint 1 x1 = x2."
        )
    number_text, equation = parts.groups()
    constraints[int(number_text)] = equation if "=" in equation else f"{equation} = 0"
    return None


def _listed_constraints(text: str, constraints: dict[int, str]) -> list[int]:
    """Return the defined constraints among those that a list names."""
    wanted = constraints if text.strip() == "_all" else numlist(text.replace("-", "/"))
    return [number for number in sorted(constraints) if number in wanted]


@Statement("te|st", dry=True)
def test(call: Invocation) -> object:
    """Test the last fit: test COEFFICIENTS, or test EQUATION [, accumulate]."""
    line, options = call.parse("a|ccumulate", "not|est")
    fit = call.state.stored()
    hypotheses = []
    for written in _split_hypotheses(line.arguments):
        hypotheses += _spelled_out(call, fit, written.strip())
    # Without arguments, test shows the last one again.
    if "accumulate" in options or not line.arguments:
        hypotheses = call.state.tested + hypotheses
    return _run_test(call, fit, hypotheses)


def _split_hypotheses(arguments: list[str]) -> list[str]:
    """Return each text of a line such as ``(a = b) (c)``, or else the whole line."""
    if all(word.startswith("(") and word.endswith(")") for word in arguments):
        return [word[1:-1] for word in arguments]
    return [" ".join(arguments)]


def _spelled_out(call: Invocation, fit: stb.Estimates, written: str) -> list[str]:
    """Translate one hypothesis of Stata's test into texts for ``fit.test``.

    ``[a]: x z`` gives ``[a]x`` and ``[a]z``; ``[a=b]: x`` gives ``[a]x = [b]x``; and
    ``x - z`` gives ``x - z = 0``.
    """
    if parts := _OF_EQUATIONS.fullmatch(written):
        equations = [name.strip() for name in parts[1].split("=")]
        terms = call.reader.terms(parts[2] or "", fit).split()
        if len(equations) > 1:
            return _equal_across(equations, terms, fit)
        return [f"[{equations[0]}]{term}" for term in terms] or [written]
    # To test, unlike testparm, a dash is a minus sign and no range of columns.
    if "=" not in written and re.search("[-+]", _ENCLOSED.sub("", written)):
        written = f"{written} = 0"
    return [call.reader.terms(written, fit)]


def _equal_across(
    equations: list[str], terms: list[str], fit: stb.Estimates
) -> list[str]:
    """State that each term, by default each slope, is the same in some equations."""
    if not terms:
        terms = [
            parameter.term
            for parameter in fit.parameters
            if parameter.equation == equations[0] and parameter.variables
        ]
    return [" = ".join(f"[{name}]{term}" for name in equations) for term in terms]


@Statement("testparm", dry=True)
def testparm(call: Invocation) -> object:
    """Test that a varlist's coefficients are zero: testparm VARLIST [, equal]."""
    line, options = call.parse("e|qual", "a|ccumulate")
    fit = call.state.stored()
    varlists = _split_hypotheses(line.arguments) or [""]
    hypotheses = [call.reader.terms(varlist, fit) for varlist in varlists]
    if "equal" in options:
        names = [text.removesuffix(" = 0") for text in fit.test(hypotheses).hypothesis]
        hypotheses = [f"{one} = {other}" for one, other in pairwise(names)]
    if "accumulate" in options:
        hypotheses = call.state.tested + hypotheses
    return _run_test(call, fit, hypotheses)


def _run_test(call: Invocation, fit: stb.Estimates, hypotheses: list[str]) -> object:
    """Test some hypotheses jointly, and keep them for a later accumulate."""
    result = fit.test(hypotheses)
    call.state.tested = hypotheses
    return result
