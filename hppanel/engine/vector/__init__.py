"""Vector plumbing: compiling, lanes, tiles and threads."""
