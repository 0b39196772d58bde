"""The researcher's console: a module of views for each area, put together in `blueprint`."""
