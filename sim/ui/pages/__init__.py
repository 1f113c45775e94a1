"""The pages of the app. They edit studies, call the library and draw results."""
