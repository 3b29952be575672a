"""The effects that published models usually have. Their declarations get the tag "common"."""

_BY_TOPIC = {
    "basic": "density recip linear quad",
    "closure": "transTrip transRecTrip transTies cycle3 gwespFF gwespBB transTriads gwesp cycle4 balance nbrDist2",
    "degree": "inPop inPopSqrt outPop outPopSqrt outAct outActSqrt inAct inActSqrt reciAct outTrunc outInAss degPlus",
    "covariate": "egoX altX simX sameX egoXaltX egoSqX altSqX diffSqX higher X",
    "several networks": "crprod crprodRecip from to closure inPopIntn outActIntn",
    "influence": "avAlt totAlt avSim totSim indeg outdeg effFrom avXAlt",
    "rate": "RateX outRateLog avExposure totExposure",
}
COMMON = frozenset(" ".join(_BY_TOPIC.values()).split())
