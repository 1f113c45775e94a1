"""Pure functions from results to Plotly figures, which the app and the report share."""
