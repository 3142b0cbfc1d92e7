"""Boosted trees grown round by round, as XGBoost models, and what is kept of them."""
