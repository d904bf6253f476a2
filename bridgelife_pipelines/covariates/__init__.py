"""Facts about bridges from outside the NBI: NOAA's climate normals, and the user's own tables."""
