"""From bytes of text to a grid of cells: encodings, separators and quotes."""
