"""Where the table lies in a grid: its titles, header and footer."""
