"""How long a whole bridge or culvert lasts, until its sufficiency rating or its condition ends it."""
