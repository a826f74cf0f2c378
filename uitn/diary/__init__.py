"""What the two bladder diaries, F206 and F216, share."""
