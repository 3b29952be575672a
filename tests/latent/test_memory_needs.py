"""Each job asks for the memory that it takes, and is refused before it starts if that is not free."""

import tracemalloc

import pytest

import saomnb as sn
from saomnb.core import memory
from saomnb.latent import memory_needs

pytestmark = pytest.mark.filterwarnings("ignore::saomnb.ConvergenceWarning")
BRIEF = {"iterations": 3, "burn_in": 20, "chains": 1, "seed": 1, "progress": False}
JOBS = {
    "model": lambda fit: sn.LatentSpace(fit.model.panel),
    "fit": lambda fit: fit.model.fit(**BRIEF),
    "auc": lambda fit: type(fit)(fit.model, fit._run).auc,
    "probabilities": lambda fit: fit.probabilities(),
    "missing_ties": lambda fit: fit.missing_ties(),
    "predict": lambda fit: fit.predict(),
    "score_prediction": lambda fit: fit.score_prediction(fit.model.panel.networks["network"].values(0)),
    "attraction": lambda fit: fit.attraction(require_reach=False),
    "attraction of one": lambda fit: fit.attraction(0),
    "gof": lambda fit: fit.gof("outdegree", levels=[5, 20], n=20, progress=False),
    "simulate": lambda fit: fit.simulate(seed=1),
}


@pytest.fixture(scope="module")
def fit():
    return sn.LatentSpace(sn.LatentSpace.simulate(300, 3, seed=1).panel).fit(**BRIEF)


@pytest.mark.parametrize("job", JOBS)
def test_a_job_takes_no_more_than_it_asks_for(fit, job, monkeypatch):
    JOBS[job](fit)  # compiling and importing are not part of the job
    asked = []
    monkeypatch.setattr(memory_needs, "require_memory", lambda n_bytes, *_: asked.append(n_bytes))
    tracemalloc.start()
    try:
        JOBS[job](fit)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < max(asked) < 5 * peak


@pytest.mark.parametrize("job", JOBS)
def test_a_job_that_cannot_fit_is_refused(fit, job, monkeypatch):
    monkeypatch.setattr(memory, "_NEGLIGIBLE_BYTES", 0)
    monkeypatch.setattr(memory, "_rooms", lambda: [memory._Room(1000, "here", True)])
    with pytest.raises(sn.ModelError, match="300 actors at 3 waves needs about"):
        JOBS[job](fit)
