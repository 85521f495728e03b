"""Compiling, threads, random numbers, and work that goes in steps."""
