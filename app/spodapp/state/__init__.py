"""What one open page knows and can do. No widgets: the views depend on this, never the reverse."""
