"""The ``boostcp`` command: one command a file."""
