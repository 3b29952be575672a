"""The order of the catalogue, in listings and where it breaks a tie among suggestions, hints or the picker's cards.

It does not depend on the module that declares an effect. A new effect needs no entry here: it follows these, by name.
"""

from saomnb.effects.declaration import Effect

_FIRST = """
density recip inPop inPopSqrt outPop outPopSqrt outAct outActSqrt inAct degPlus transTrip transTriads transMedTrip
transRecTrip cycle3 transTies nbrDist2 balance balanceScaled gwespFF gwesp egoX altX simX sameX diffX absDiffX dissimX
egoXaltX X egoX_gmm simX_gmm crprod crprodRecip crprodMutual crprod_gmm linear quad totAlt avAlt totSim avSim indeg
outdeg effFrom avAlt_gmm totAlt_gmm avSim_gmm RateX outRate outRateLog outRateInv outRateLinear inRate inRateLog
inRateInv inRateLinear recipRate recipRateLog recipRateInv recipRateLinear outTrunc outTrunc2 outMore outMore2 outMore3
outThreshold outThreshold2 outIso isolateNet outInv outSqInv degAbsDiffX degPosDiffX degNegDiffX outAct.c reciAct
outOutAss outInAss doubleOutAct sameXOutAct sameXReciAct diffXOutAct diffXReciAct crossXOutAct altXOutAct homXOutAct
homXOutAct2 outXMore sameXV sameXVInPop sameXVInPop2 inPop.c inPop_dya outPop.c outPopMore outPopSqrtMore
outPopThreshold reciPop reciPopSqrt inActSqrt inAct.c inIsDegree inAct_ego outAct_ego reciAct_ego divIn_ego divOut_ego
outActMore_ego outActSqrtMore_ego outMore_ego inPopX outActX outPopX inActX sameXInPop diffXInPop inPopIntn outPopIntn
inActIntn outActIntn divOutEgoIntn divInEgoIntn divOutAltIntn divInAltIntn inPopIntnX outPopIntnX sameXInPopIntn
sameXOutPopIntn inActIntnX outActIntnX sameXInActIntn sameXOutActIntn antiIso antiInIso antiInIso2 in2Plus in3Plus
isolatePop avDeg avDegIntn degPlus.c inOutAss inInAss both crprodInActIntn absOutDiffIntn doubleInPop betweenPop
transTrip1 transTrip2 transRecTrip2 Jout Jin gwespFFMix gwespBB gwespBBMix gwespFB gwespFBMix gwespBF gwespBFMix gwespRR
gwespRRMix gwespMix transTripX simXTransTrip jumpXTransTrip sameXTransTrip sameXTransRecTrip diffXTransTrip
diffXTransRecTrip homXTransTrip homXTransRecTrip from fromMutual fromAny closure cyClosure sharedIn JoutMix JinMix to
toBack toRecip toU mixedInXW cl.XWX cl.XWX1 cl.XWX2 from_gmm to_gmm sameWWClosure sameWXClosure diffWWClosure
diffWXClosure jumpWWClosure jumpWXClosure homWXClosure sameXWClosure diffXWClosure jumpFrom jumpSharedIn covNetNet
covNetNetIn homCovNetNet homCovNetNetIn contrastCovNetNet contrastCovNetNetIn allDifCovNetNet allDifCovNetNetIn isolate
outIsolate recipDeg degAbsContrX degPosContrX degNegContrX FFDeg BBDeg FBDeg BFDeg FRDeg BRDeg outdegMixedPop
indegMixedPop behDenseTriads simDenseTriads nbrDist2twice IndTies gwdspFF gwdspFB between denseTriads inStructEq
transTrip.FR transTrip.FE transTrip.EE WWX.FR WWX.EE WXX.FE WXX.ER XWX.FE XWX.ER primary primDegAct primDegActLog
primDegActSqrt primDegActInv primDegActDiff primDegActDiffSqrt primCompress nonPCompress cycle4 sharedPop sameXCycle4
sameInXCycle4 sharedTo avAlt.2M.tie sharedToU avAltU.2M.tie inPopOutW outOutActIntn outOutDist2ActIntn outOutAvIntn
avAlt.2M.tot dist2OutInActIntn nDist2ActIntn from.w.ind toAny egoSqX altSqX egoLThresholdX altLThresholdX egoRThresholdX
altRThresholdX diffSqX egoDiffX egoPlusAltX egoPlusAltSqX altHigherEgoX higher unequalX simRecipX sameXRecip
egoXaltXRecip XRecip WWX cyWWX InWWX OutWWX WXX XWX XWX1 XWX2 XXW altDist2 totDist2 simDist2 simEgoDist2 altInDist2
totInDist2 simEgoInDist2 altDist2W totDist2W simDist2W simEgoDist2W altInDist2W totInDist2W simEgoInDist2W sameEgoDist2
sameEgoInDist2 avGroupEgoX totGroupEgoX quad_nc quad_cc threshold threshold2 threshold3 threshold4 simAllNear simAllFar
constant avGroup indegAvGroup totGroup indegTotGroup avAlt_cc totAlt_cc varAlt avSimVarAlt avInAlt totInAlt avRecAlt
totRecAlt avAltPop totAltPop popAlt totPopAlt avXAlt totXAlt avXInAlt totXInAlt avXRecAlt totXRecAlt avSameXAlt
totSameXAlt avSameXInAlt totSameXInAlt avSameXRecAlt totSameXRecAlt avAltSameX totAltSameX avRecAltSameX totRecAltSameX
avAltAltX totAltAltX avAltEgoX totAltEgoX avAltW totAltW avInAltW totInAltW avWAlt totWAlt avWInAlt totWInAlt
avAltWeighted avRecAltWeighted maxAlt maxXAlt maxAlt_gmm minAlt minXAlt minAlt_gmm avInSim totInSim avSimRecip
totSimRecip avAttHigher totAttHigher avAttLower totAttLower avSimPopAlt totSimPopAlt avInSimPopAlt totInSimPopAlt
avSimRecPop totSimRecPop avSimPopEgo avSimEgoX totSimEgoX avSimAltX totSimAltX avSimW totSimW avSimWeighted
avSimRecipWeighted totSimRecipWeighted avAltDist2 totAltDist2 avTAltDist2 totAAltDist2 avInAltDist2 totInAltDist2
avTInAltDist2 totAInAltDist2 avInAltDist2_nc totInAltDist2_nc avTInAltDist2_nc totAInAltDist2_nc avXAltDist2
totXAltDist2 avTXAltDist2 totAXAltDist2 avXInAltDist2 totXInAltDist2 avTXInAltDist2 totAXInAltDist2 totGwdspFFAlt
totGwdspFFAlt_nc totGwdspFBAlt totGwdspFBAlt_nc avInSimDist2 totInSimDist2 totExposure avExposure infectIn infectOut
infectDeg infectCovar susceptAvIn susceptAvCovar totInExposureDist2 avTinExposureDist2 totAInExposureDist2
anyInExposureDist2 newrecip realrecip persistrecip realtrans agreetrans outOutDist2AvIntn sharedTo_rsiena XXW_rsiena
totSim_rsiena avSimPopAlt_rsiena totSimPopAlt_rsiena avXAltDist2_rsiena totXAltDist2_rsiena avTXAltDist2_rsiena
totAXAltDist2_rsiena avXInAltDist2_rsiena totXInAltDist2_rsiena avTXInAltDist2_rsiena totAXInAltDist2_rsiena
avAltPop_rsiena totAltPop_rsiena indegAvGroup_rsiena indegTotGroup_rsiena quad_cc_rsiena reciPop_rsiena
reciPopSqrt_rsiena avDeg_rsiena sameXOutAct_rsiena diffXOutAct_rsiena crossXOutAct_rsiena sameXReciAct_rsiena
diffXReciAct_rsiena simXTransTrip_rsiena sameXTransRecTrip_rsiena diffXTransRecTrip_rsiena homXTransRecTrip_rsiena
allDifCovNetNet_rsiena contrastCovNetNetIn_rsiena allDifCovNetNetIn_rsiena toU_rsiena
"""


def sort_in_place(registry: dict[str, list[Effect]]) -> None:
    first = _FIRST.split()
    rest = sorted(registry.keys() - set(first))
    for name in first + rest:
        registry[name] = registry.pop(name)
