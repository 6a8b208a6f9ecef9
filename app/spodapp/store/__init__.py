"""What the server keeps on disk: data sets, and each visitor's uploads, settings and runs."""
