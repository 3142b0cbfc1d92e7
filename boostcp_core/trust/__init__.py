"""Whether intervals can be relied on: the trust summary, its reasons and their remedies."""
