"""Users' files: tables in, plans out."""
