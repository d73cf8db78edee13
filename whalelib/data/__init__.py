"""The shipped tables, the pipeline that makes them, and the reader for users' files."""
