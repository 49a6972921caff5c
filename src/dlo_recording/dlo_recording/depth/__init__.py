"""Reading depth images from bags, and point clouds from PLY and PCD files."""
