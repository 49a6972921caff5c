"""Work that is timed both here and on the release, so it uses only what the release offers."""
