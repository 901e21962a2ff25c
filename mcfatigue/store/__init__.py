"""The zarr store: its layout, its checksums and its format version."""
