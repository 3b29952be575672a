"""Runs in a notebook's kernel: every fit must converge, unless the test names it as one with short chains."""

import functools
import sys
import warnings

import saomnb as sn


class FitWatch:
    """It sees the fits themselves, so a notebook that switches off its warnings hides nothing."""

    def __init__(self):
        self._fits = []  # each with the name of the function that asked for it
        self._warnings = []
        for model_class in (sn.Model, sn.LatentSpace):
            model_class.fit = self._recording(model_class.fit)
        self._show_warning = warnings.showwarning
        warnings.showwarning = self._keep_or_show
        warnings.simplefilter("always", sn.ConvergenceWarning)

    def _recording(self, fit_method):
        @functools.wraps(fit_method)
        def fit(*arguments, **options):
            result = fit_method(*arguments, **options)
            self._fits.append((result, sys._getframe(1).f_code.co_name))
            return result

        return fit

    def _keep_or_show(self, message, category, *where):
        if category is sn.ConvergenceWarning:
            self._warnings.append(str(message))
        else:
            self._show_warning(message, category, *where)  # which fails the test

    def check(self, variables, short_chains, may_warn):
        """A fit goes by its variable, as in `fit` or `fits['first']`, or else by its caller, as in `study()`."""
        named = {name: value for name, value in variables.items() if not name.startswith("_") and name != "Out"}
        for name, value in list(named.items()):
            if isinstance(value, dict):
                named |= {f"{name}[{key!r}]": item for key, item in value.items()}
        names = {id(value): name for name, value in named.items()}
        # One fit can have several names, and then the test's counts.
        names |= {id(named[name]): name for name in short_chains if name in named}
        fits = [(names.get(id(fit), f"{caller}()"), fit) for fit, caller in self._fits]
        assert fits, "no fit was seen"
        unknown = set(short_chains) - {name for name, _ in fits}
        assert not unknown, f"there is no such fit: {unknown}"
        unexpected = [(name, fit.message) for name, fit in fits if not fit.converged and name not in short_chains]
        assert not unexpected, unexpected
        # A fit warns with its message, and a table of fits repeats that.
        expected = [fit.message for _, fit in fits if not fit.converged] + list(may_warn)
        others = [text for text in self._warnings if not any(message in text for message in expected)]
        assert not others, others
