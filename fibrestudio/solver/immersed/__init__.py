"""Alzetta and Heltai's immersed method. `method.py` is the paper; the rest makes its matrices."""
