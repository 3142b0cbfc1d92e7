"""Column names for the UCI tables, most of which come with none, or with codes."""

from itertools import product

_WEEK = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_WEEK_FROM_SUNDAY = (_WEEK[-1], *_WEEK[:-1])
# Counts up to the moment of prediction; the change is the last day's less the day before's.
_PERIODS = ("total", "last_day", "day_before", "first_day", "change")
_COMMENTS = tuple(f"comments_{period}" for period in _PERIODS)
_BLOG_COUNTS = (*_COMMENTS, *(f"links_{period}" for period in _PERIODS))

CONCRETE = (
    *("cement", "blast_furnace_slag", "fly_ash", "water", "superplasticizer"),
    *("coarse_aggregate", "fine_aggregate", "age", "compressive_strength"),
)

BIKE = (
    *("instant", "dteday", "season", "yr", "mnth", "hr", "holiday", "weekday", "workingday"),
    *("weathersit", "temp", "atemp", "hum", "windspeed", "casual", "registered", "cnt"),
)

BIO = ("RMSD", *(f"F{number}" for number in range(1, 10)))

BLOG = (
    *(f"blog_{s}_{c}" for c, s in product(_BLOG_COUNTS, ("mean", "sd", "min", "max", "median"))),
    *_BLOG_COUNTS,
    *("hours_since_post", "post_length"),
    *(f"word_{number}" for number in range(1, 201)),
    *(f"{event}_{day}" for event, day in product(("predicted", "posted"), _WEEK)),
    *("parents", "parent_comments_min", "parent_comments_max", "parent_comments_mean"),
    "comments_next_day",
)

FACEBOOK = (
    *("page_likes", "page_checkins", "page_talking_about", "page_category"),
    *(f"page_{s}_{c}" for c, s in product(_COMMENTS, ("min", "max", "mean", "median", "sd"))),
    *_COMMENTS,
    *("hours_since_post", "post_length", "shares", "promoted", "hours_ahead"),
    *(f"{event}_{day}" for event, day in product(("posted", "predicted"), _WEEK_FROM_SUNDAY)),
    "comments_ahead",
)

_COMMUNITY = """
    state county community communityname fold population householdsize racepctblack racePctWhite
    racePctAsian racePctHisp agePct12t21 agePct12t29 agePct16t24 agePct65up numbUrban pctUrban
    medIncome pctWWage pctWFarmSelf pctWInvInc pctWSocSec pctWPubAsst pctWRetire medFamInc
    perCapInc whitePerCap blackPerCap indianPerCap AsianPerCap OtherPerCap HispPerCap
    NumUnderPov PctPopUnderPov PctLess9thGrade PctNotHSGrad PctBSorMore PctUnemployed PctEmploy
    PctEmplManu PctEmplProfServ PctOccupManu PctOccupMgmtProf MalePctDivorce MalePctNevMarr
    FemalePctDiv TotalPctDiv PersPerFam PctFam2Par PctKids2Par PctYoungKids2Par PctTeen2Par
    PctWorkMomYoungKids PctWorkMom NumIlleg PctIlleg NumImmig PctImmigRecent PctImmigRec5
    PctImmigRec8 PctImmigRec10 PctRecentImmig PctRecImmig5 PctRecImmig8 PctRecImmig10
    PctSpeakEnglOnly PctNotSpeakEnglWell PctLargHouseFam PctLargHouseOccup PersPerOccupHous
    PersPerOwnOccHous PersPerRentOccHous PctPersOwnOccup PctPersDenseHous PctHousLess3BR
    MedNumBR HousVacant PctHousOccup PctHousOwnOcc PctVacantBoarded PctVacMore6Mos
    MedYrHousBuilt PctHousNoPhone PctWOFullPlumb OwnOccLowQuart OwnOccMedVal OwnOccHiQuart
    RentLowQ RentMedian RentHighQ MedRent MedRentPctHousInc MedOwnCostPctInc
    MedOwnCostPctIncNoMtg NumInShelters NumStreet PctForeignBorn PctBornSameState PctSameHouse85
    PctSameCity85 PctSameState85 LemasSwornFT LemasSwFTPerPop LemasSwFTFieldOps
    LemasSwFTFieldPerPop LemasTotalReq LemasTotReqPerPop PolicReqPerOffic PolicPerPop
    RacialMatchCommPol PctPolicWhite PctPolicBlack PctPolicHisp PctPolicAsian PctPolicMinor
    OfficAssgnDrugUnits NumKindsDrugsSeiz PolicAveOTWorked LandArea PopDens PctUsePubTrans
    PolicCars PolicOperBudg LemasPctPolicOnPatr LemasGangUnitDeploy LemasPctOfficDrugUn
    PolicBudgPerPop ViolentCrimesPerPop
"""
COMMUNITY = tuple(_COMMUNITY.split())
