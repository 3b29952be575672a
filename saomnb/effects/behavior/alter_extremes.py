"""Ego's behavior times the highest or the lowest behavior, or covariate, among the alters."""

from saomnb.effects.arguments import ONE_MODE_NETWORK
from saomnb.effects.behavior.families import slope_family
from saomnb.effects.behavior.weighting import COVARIATE, SCORE, WITH_COVARIATE, knows_no_alter, read_trait
from saomnb.effects.constants import covariate_mean
from saomnb.effects.declaring import declare_contemporaneous
from saomnb.effects.inputs import Inputs
from saomnb.jit.functions import inline

TRAIT, SIGN = range(2)  # the places in the form
HIGHEST, LOWEST = 1, -1  # SIGN: the lowest value is the highest of the negated ones
_BELOW_ALL = -1e300


@inline
def _extreme(inputs: Inputs, ego: int) -> float:
    """Over no alters, or none whose covariate is known, it is the constant."""
    trait = inputs.form[TRAIT]
    sign = float(inputs.form[SIGN])
    best = _BELOW_ALL
    for alter in inputs.x.alters[ego]:
        if trait == SCORE or not inputs.v.missing[alter]:
            best = max(best, sign * read_trait(inputs, trait, ego, alter))
    return sign * best if best > _BELOW_ALL else inputs.constant


def _with_known_extreme(inputs: Inputs, ego: int) -> float:
    return 0.0 if knows_no_alter(inputs, ego) else inputs.z.value[ego] * _extreme(inputs, ego)


_EXTREMES = slope_family(_extreme, tags=("influence",), diagram="i>j i>h *ijh")
for _prefix, _word, _sign in (("max", "highest", HIGHEST), ("min", "lowest", LOWEST)):
    _EXTREMES.add(
        f"{_prefix}Alt",
        title=f"{_word.capitalize()} behavior of alters",
        formula=rf"z_i \{_prefix}_{{j:\, x_{{ij}} = 1}} z_j",
        sentence=f"The higher the {_word} {{variable}} among their {{0}} alters, the more actors tend upwards.",
        form={TRAIT: SCORE, SIGN: _sign},
        arguments=(ONE_MODE_NETWORK,),
        endowment=_extreme,
    )
    _EXTREMES.add(
        f"{_prefix}XAlt",
        title=f"{_word.capitalize()} covariate of alters",
        formula=rf"z_i \{_prefix}_{{j:\, x_{{ij}} = 1}} v_j",
        sentence=f"The higher the {_word} {{0}} among their {{1}} alters, the more actors tend upwards.",
        form={TRAIT: COVARIATE, SIGN: _sign},
        arguments=WITH_COVARIATE,
        constant=covariate_mean,
        endowment=_with_known_extreme,
    )
    declare_contemporaneous(f"{_prefix}Alt")
