"""A fitted model: its parts, how they are learnt, and what they did."""
