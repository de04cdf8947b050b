"""Black boxes: whatever gives values at points modulo a prime."""
