"""A file or a catalogue entry in; a DataFrame and warnings about it out."""
