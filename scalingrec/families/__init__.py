"""Families of Feynman integrals as equations: a Kira project, its identities, and their seeds."""
