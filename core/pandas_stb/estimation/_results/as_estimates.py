"""How a post-estimation command receives a fit, of ours or of another library."""

from pandas_stb._basics.errors import StbError, caution
from pandas_stb._plugins.registry import registry
from pandas_stb.estimation._results.estimates import Estimates


def as_estimates(model: object) -> Estimates:
    """Return a fit as `Estimates`, asking the plugins if another library made it."""
    if isinstance(model, Estimates):
        return model
    refusals = []
    failures = ""
    converters = registry().installed.manager.hook.stb_as_estimates.get_hookimpls()
    for converter in reversed(converters):
        try:
            # pluggy lets a hook leave out the argument.
            arguments = [model for _ in converter.argnames]
            converted = converter.function(*arguments)
        except StbError as error:
            refusals.append(error)
        except Exception as error:  # which must not cost the other plugins their turn
            reason = f"{type(error).__name__}: {error}"
            failures += f" The {converter.plugin_name} failed ({reason})."
        else:
            if isinstance(converted, Estimates):
                return converted
    if refusals:
        raise refusals[0]
    raise StbError(
        f"Expected a fitted model, but got a {type(model).__name__}, which no plugin "
        f"can convert.{failures}"
    )


def unconverged(fit: Estimates, name: str | None = None) -> list[str]:
    """Warn if a fit did not converge, and return the note for a result built on it."""
    if fit.stored.get("converged", True):
        return []
    named = f" {name!r}" if name else ""
    return [caution(f"The fit{named} did not converge, so this result is in doubt.")]
