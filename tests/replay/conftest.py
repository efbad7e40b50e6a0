from tests.support.console import isolated, site

__all__ = ["isolated", "site"]
