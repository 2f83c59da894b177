"""Trains and traffic mixes, with their data."""
