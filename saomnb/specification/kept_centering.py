"""Keeping the meaning of a model's parameters when its data are replaced by simulated ones."""

import dataclasses

from saomnb.specification.design import Design


def keep_centering(variant: Design, original: Design) -> None:
    """Give a new, unused design the original's means and ranges of behaviors, and the constants of its effects.

    Parameters are relative to these. With a simulated data set's own mean, `linear` would estimate another quantity
    than the true value that it is compared with.
    """
    for name in original.scales.keys() & original.dependents.keys():
        pairs = zip(original.scales[name], variant.scales[name], strict=True)
        variant.scales[name] = [dataclasses.replace(kept, table=own.table) for kept, own in pairs]
    variant.constants.update(original.constants)
