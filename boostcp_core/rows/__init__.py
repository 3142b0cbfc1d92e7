"""Rows made ready to learn from: their features, encoding, splits and folds.

A ``Sample`` holds them as the user gave them. ``features`` and ``text_columns`` turn columns into
numbers, ``encoding`` adds target encoding, and ``EncodedRows`` is what the learners take.
"""
