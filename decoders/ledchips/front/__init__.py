"""What the sigrok plugins share. Only the `*_decoder` modules need sigrok itself."""
