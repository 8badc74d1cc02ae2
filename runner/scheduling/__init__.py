"""What runs where and when: the queue, cores and retries."""
