"""Where two inputs can be made comparable in more than one way, these let the pictures choose."""
