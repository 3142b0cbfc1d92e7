"""The boosting loop of each preset, and the cross-validation that chooses its rounds, τ."""
