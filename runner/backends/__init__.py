"""Where workers live: in this thread, in threads of this process, or in Ray actors."""
