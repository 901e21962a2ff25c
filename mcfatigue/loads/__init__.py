"""Stress spectra, and Gaussian blocks drawn from them."""
