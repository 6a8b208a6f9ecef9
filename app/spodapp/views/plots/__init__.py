"""Charts and pictures on Bokeh's data sources, which tabs are made of."""
