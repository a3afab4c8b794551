"""Homework: a small LP with three restarts that can be done by hand, and its worked key.

`by_hand` follows the rules that the sheet prints, `sheet` draws a seed's problem, and `files` writes it out.
"""
