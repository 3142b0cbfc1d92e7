"""The terms of art in a result, in plain words. The report ends with them."""

GLOSSARY = {
    "Boosting": "reshaping the intervals row by row, in many small rounds.",
    "Baseline": "the intervals before boosting.",
    "Coverage": "the share of rows whose true value fell inside the interval.",
    "Mean length": "upper end minus lower end, on average; shorter says more.",
    "Points": "percentage points, with ± for how far chance (noise) could move a figure.",
    "Interval score": "the length plus a charge for each miss, by its distance. Lower is better, "
    "and giving up on hard rows cannot improve it.",
    "Largest leaf deviation": "how far the miss rate is from the one allowed, in the region of the "
    "table (a leaf) where it is furthest.",
    "Same width": "plain conformal intervals around the same prediction, one width for all rows.",
    "Noise floor": "the deviation that chance alone gives.",
    "Contrast tree": "a search for the regions (leaves) whose miss rate is furthest from the one "
    "allowed.",
    "α": "the share of rows that the intervals are allowed to miss.",
    "τ": "the number of rounds of boosting that were kept.",
    "p-value": "how often chance alone would give a figure this bad; under 0.05 is rarely.",
    "Train rows": "those that the model learns from.",
    "Calibration rows": "others, on which the intervals are sized to reach their coverage.",
    "Test rows": "those kept back from both, on which the intervals are judged.",
}
