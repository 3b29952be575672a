"""Who cosponsored whose bills in the US House, Congress by Congress."""

from zipfile import ZipFile

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from saomnb.data.datasets.files import fetch
from saomnb.data.datasets.recipes import read_rdata
from saomnb.data.panel import Panel

_CONGRESSES = range(98, 103)
_SPONSOR, _COSPONSOR, _COSPONSOR_AGAIN = 1, 2, 3
_PARTIES = {100: "Democrat", 200: "Republican"}

# In the member files, these pairs of THOMAS IDs carry each other's ICPSR ID.
_SWAPPED = {
    98: [("01180", "01182")],
    99: [("00993", "00994"), ("01082", "01083")],
    100: [("00993", "00994"), ("01082", "01083")],
}
# The scores know Hendon by another ICPSR ID.
_RENUMBERED = {"00531": 14832}


def cosponsorship(last_congress: int = _CONGRESSES[-1]) -> Panel:
    """Follow the members of the 98th to 102nd House up to a given Congress."""
    with ZipFile(fetch("cosponsorship/house_members.zip")) as archive:
        members = {number: _members(archive, number) for number in range(_CONGRESSES[0], last_congress + 1)}
    listed = pd.concat([members[number] for number in _CONGRESSES])
    names = listed["name"].groupby(level=0).last()
    actors = names.index
    with ZipFile(fetch("cosponsorship/house_matrices.zip")) as archive:
        waves = [_ties(archive, number, table.index, actors) for number, table in members.items()]
    return Panel(
        networks={"cosponsorship": waves},
        covariates={"name": names, **_scores(members, actors)},
        actors=actors,
    )


def _members(archive: ZipFile, congress: int) -> pd.DataFrame:
    lines = archive.read(f"house_members/{congress}_house.txt").decode("latin-1").splitlines()
    fields = [[" ".join(field.split()) for field in line.rsplit(",", 2)] for line in lines if line.strip()]
    table = pd.DataFrame(fields, columns=["name", "thomas", "icpsr"]).set_index("thomas")
    icpsr = pd.to_numeric(table["icpsr"], errors="coerce").to_dict()
    for first, second in _SWAPPED.get(congress, ()):
        icpsr[first], icpsr[second] = icpsr[second], icpsr[first]
    return table.assign(icpsr=pd.Series(icpsr | _RENUMBERED, dtype=float))


def _ties(archive: ZipFile, congress: int, members: pd.Index, actors: pd.Index) -> NDArray[np.float32]:
    """A tie runs to the sponsor of any bill that a member signed. The file has members by bills."""
    with archive.open(f"house_matrices/{congress:03}_housematrix.txt") as file:
        roles = np.loadtxt(file, delimiter=",", dtype=np.uint8)
    signed = (roles == _COSPONSOR) | (roles == _COSPONSOR_AGAIN)
    supports = np.array([signed[:, sponsored].any(axis=1) for sponsored in roles == _SPONSOR]).T
    places = actors.get_indexer(members)
    followed = places >= 0
    ties = np.full((len(actors), len(actors)), np.nan, dtype=np.float32)
    ties[np.ix_(places[followed], places[followed])] = supports[np.ix_(followed, followed)]
    np.fill_diagonal(ties, 0)
    return ties


def _scores(members: dict[int, pd.DataFrame], actors: pd.Index) -> dict[str, pd.Series]:
    """Give each member's last party, mean ideology, and ideology in each Congress."""
    scores = read_rdata(fetch("cosponsorship/dw_nominate_house.rda").read_bytes())["dw_nominate_house"]
    scores = scores[["congress", "icpsr", "party_code", "dim_1"]].astype(float)
    ideology, party = pd.DataFrame(index=actors), pd.DataFrame(index=actors)
    for congress in _CONGRESSES:
        rows = scores[scores["congress"] == congress].groupby("icpsr").last()
        ideology[f"ideology_{congress}"] = members[congress]["icpsr"].map(rows["dim_1"])
        party[congress] = members[congress]["icpsr"].map(rows["party_code"])
    last_party = party.ffill(axis=1).iloc[:, -1]
    return {
        "party": last_party.map(lambda code: _PARTIES.get(int(code), "Other"), na_action="ignore"),
        "ideology": ideology.mean(axis=1),
        **{name: ideology[name] for name in ideology.columns},
    }
