"""The plots: live ones, which components/js/plots draws, and the library's figures."""
