"""Generated examples that show how the method works, and what drift does to it."""
