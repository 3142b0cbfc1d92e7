"""The stages of ``read_table``: unpack, decode, split, find the table, type the columns."""
