"""The models that give each row a centre μ₀ and a spread σ₀ before boosting.

``registry`` lists the learners. ``blend`` stacks the members of ``gbm`` and ``blend``, ``forest``
and ``network`` are the paper's, and ``own`` and ``given`` take a user's model or its predictions.
"""
