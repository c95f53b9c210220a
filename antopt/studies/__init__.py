"""Design studies, benchmark campaigns and the folders that hold their runs."""
