"""What the charts and pictures show. The browser draws them: see components/js/plots."""
