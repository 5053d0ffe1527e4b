"""The checks that decide whether a height is final. `qc` puts their findings into words."""
