"""Methods, which turn one stress channel into damage."""
