"""EffectsPicker: from a panel to a model and its fits."""
