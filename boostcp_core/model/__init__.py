"""A model from its rows to its answers.

``training`` learns a ``FittedModel``, ``calibration`` and ``updating`` give it calibrators,
``ConformalModel`` holds the two together, and ``Predictive`` answers for new rows.
"""
