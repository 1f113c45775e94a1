"""Reading and writing tables. One reader serves every command."""
