"""The app: its pages and lessons, what is uploaded to it, and its server."""
