"""Arithmetic modulo one word-size prime, and the way back to the rationals."""
