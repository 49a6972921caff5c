"""The page's colours, which the scene and its legend share."""

Colour = tuple[int, int, int]

CABLE, PLANNED, REFUSED = (255, 140, 40), (56, 217, 169), (255, 107, 107)
MARKER, TARGET, OBSTACLE = (255, 255, 255), (255, 212, 59), (130, 150, 190)
FORCE, TORQUE = (240, 101, 190), (90, 170, 255)
ACCENT = (18, 184, 134)
TABLE, GRID, MUTED = (66, 72, 86), (84, 92, 108), (160, 167, 178)
POINT = (120, 230, 255)
