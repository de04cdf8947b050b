"""Exact multivariate rational functions from black-box evaluations over finite fields."""
