"""The bundled studies, a folder each, and the scripts that made their illustrative series."""
