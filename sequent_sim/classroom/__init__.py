"""The parallel run as a page for a class. All its figures and sentences are made here; its script only shows them."""
