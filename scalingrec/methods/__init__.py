"""Reconstruction methods. They see values only, and do no input or output."""
