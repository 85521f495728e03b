"""Kernel compilation, threading, memory tuning, random numbers and cancellable generators."""
