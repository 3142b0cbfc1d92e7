"""XGBoost boosters driven round by round, and what is kept of them."""
