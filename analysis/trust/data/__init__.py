"""From a trial table to the arrays that the trust models read."""
