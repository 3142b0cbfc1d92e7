"""A result in words and tables: its status line, verdict, glossary and choice of objective."""
