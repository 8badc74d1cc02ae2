"""What runs where and when: the queue, cores, retries and bad nodes."""
