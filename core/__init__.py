"""Arrays in, arrays out: no window and no sound device."""
