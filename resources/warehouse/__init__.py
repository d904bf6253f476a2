"""Publishing: the DuckDB file, built aside and swapped in, and its mirror in PostgreSQL."""
