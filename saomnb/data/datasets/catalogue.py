"""What each example data set is, and whom to credit for it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from saomnb.data.datasets import recipes
from saomnb.data.datasets.cosponsorship import cosponsorship
from saomnb.data.panel import Panel


@dataclass(frozen=True)
class DataSet:
    """What is known of a data set without loading it."""

    build: Callable[[], Panel | dict[int, Panel]]
    n_actors: int
    n_waves: int
    title: str
    variables: str  # what they mean, and how they are coded
    citation: str
    grouped: bool = False  # whether it has a panel per group

    @property
    def description(self) -> str:
        return f"{self.title}. {self.variables}"


_GLASGOW = (
    "Teenage Friends and Lifestyle Study, by Lynn Michell and Patrick West. Michell and Amos (1997), Social "
    "Science and Medicine 44, 1861-1869; Pearson and West (2003), Connections 25(2), 59-76."
)
_FOWLER = (
    "Collected by James Fowler. Fowler (2006), Political Analysis 14, 456-487, and Social Networks 28, "
    "454-465. Ideology: Carroll, Lewis, Lo, Poole and Rosenthal (2009), Political Analysis 17."
)
_COSPONSORSHIP = (
    "Actors go by THOMAS ID. In cosponsorship, a tie runs from a member to the sponsor of any bill they "
    "cosponsored; the ties of someone not in that Congress are missing. ideology_98 to ideology_102 are "
    "first-dimension DW-NOMINATE scores (negative is liberal), ideology is their mean, and party is the last "
    "one on record with them. Delegates and a few others have no scores."
)

CATALOGUE = {
    "village": DataSet(
        recipes.village,
        30,
        3,
        "A made-up village, with every kind of variable",
        "It is for trying things out, and says nothing about real people. friend, advice, close and known "
        "are directed, allies is undirected, and clubs is two-mode, with a fee for each club.",
        "Artificial data that come with saomnb.",
    ),
    "s50": DataSet(
        recipes.s50,
        50,
        3,
        "Friendship and substance use of 50 girls at a Glasgow school",
        "alcohol runs from 1 (never) through 3 (monthly) to 5 (more than weekly). smoke is 1 (never), "
        "2 (at times) or 3 (regularly). sport is 2 for those who do it regularly, else 1.",
        _GLASGOW,
    ),
    "vandebunt": DataSet(
        recipes.vandebunt,
        32,
        3,
        "Friendship among Dutch first-year university students",
        "These are the observations T2 to T4 of seven, as in Snijders (2001). A tie is a relation rated at "
        "least friendly. gender is 0 for women and 1 for men, program is the length of the study in years, "
        "and smoking is 1 for smokers and 2 for others.",
        "Collected by Gerhard van de Bunt. Van de Bunt, van Duijn and Snijders (1999), Computational and "
        "Mathematical Organization Theory 5, 167-192.",
    ),
    "knecht": DataSet(
        recipes.knecht,
        26,
        4,
        "Friendship and delinquency in a Dutch school class",
        "One pupil leaves after wave 2, and has structural zeros from then on. delinquency runs from "
        "1 (never) to 5 (over ten times). sex: 1 girl, 2 boy. ethnicity: 1 Dutch, 2 other. religion: "
        "1 Christian, 2 none, 3 other. advice is the school advice, from 4 (low) to 8 (high). primary marks "
        "pairs from the same primary school, and is not quite symmetric.",
        "Collected by Andrea Knecht. Knecht (2008), Friendship Selection and Friends' Influence, PhD thesis, Utrecht.",
    ),
    "eies": DataSet(
        recipes.eies,
        32,
        2,
        "Acquaintance among researchers on an early computer conference system",
        "acquaintance is 0 (unknown, or no reply), 1 (heard of), 2 (met), 3 (friend) or 4 (close friend), "
        "and friendship is a value of 2 or more, as in Koskinen (2004). low_citation is 1 for those with at "
        "most 12 citations.",
        "Collected by Sue and Linton Freeman. Freeman and Freeman (1979), The networkers network, Social "
        "Science Research Reports 46, University of California, Irvine. The file is from the R package tnet.",
    ),
    "glasgow": DataSet(
        recipes.glasgow,
        160,
        3,
        "Friendship, leisure and substance use in a Glasgow school cohort, 1995-1997",
        "friendship joins friends and best friends, with structural zeros for pupils outside the cohort at "
        "a wave. leisure ties pupils to what they do at least weekly. alcohol (1-5), tobacco (1-3) and "
        "cannabis (1-4) start at never. sex: 1 boy, 2 girl. romantic: 1 no, 2 yes. money is in pounds, and "
        "distance in km.",
        _GLASGOW,
    ),
    "kapferer": DataSet(
        recipes.kapferer,
        39,
        2,
        "Interaction among the workers of a tailor shop in Zambia",
        "sociational is undirected, and instrumental is directed.",
        "Collected by Bruce Kapferer. Kapferer (1972), Strategy and Transaction in an African Factory, "
        "Manchester University Press.",
    ),
    "baerveldt": DataSet(
        recipes.baerveldt,
        990,
        2,
        "Emotional support and delinquency in 19 Dutch schools, with a panel per school",
        "A support tie means giving or getting emotional support. gender: 1 girl, 2 boy. delinquency is "
        "ln(1 + number of offences) at wave 1, and the behavior offences is that score at both waves, "
        "rounded to 0-4. importance is that of school friends; the sources disagree on its direction. "
        "same_ethnicity is all missing in school 23.",
        "Collected by Chris Baerveldt. Houtzager and Baerveldt (1999), Social Behavior and Personality 27, "
        "177-192; Snijders and Baerveldt (2003), Journal of Mathematical Sociology 27, 123-151.",
        grouped=True,
    ),
    "cosponsorship": DataSet(
        cosponsorship,
        644,
        5,
        "Cosponsorship of bills in the 98th to 102nd US House",
        f"These are the Congresses behind the figures of Sewell and Chen (2015). {_COSPONSORSHIP}",
        _FOWLER,
    ),
    "cosponsorship_next": DataSet(
        partial(cosponsorship, last_congress=103),
        644,
        6,
        "The members of cosponsorship, with the 103rd House as a sixth wave",
        f"The last wave is for checking predictions; 328 of the members served in it. {_COSPONSORSHIP}",
        _FOWLER,
    ),
}
