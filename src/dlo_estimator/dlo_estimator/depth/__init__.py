"""Finding a bare cable in depth images and point clouds."""
