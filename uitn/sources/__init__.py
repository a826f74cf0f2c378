"""Source documents: scans and photographs of the paper, shown beside the form."""
