"""The dynamic latent space model of Sewell and Chen (2015)."""

from saomnb.latent.fit import LatentFit
from saomnb.latent.model import LatentSpace

__all__ = ["LatentFit", "LatentSpace"]
