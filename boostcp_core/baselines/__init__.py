"""The models that give the intervals before boosting."""
