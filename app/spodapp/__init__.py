"""The sPOD Explorer dashboard. Start it with `panel serve app` or `spod serve`."""
