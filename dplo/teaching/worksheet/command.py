from dplo.teaching.command import add_worksheet

__all__ = ["add_worksheet"]
