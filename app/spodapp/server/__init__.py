"""The server that `spod serve` starts: `panel serve app` with a password and host names."""
