"""What all pages share: the frame, template filters and view helpers."""
