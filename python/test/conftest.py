"""A shell starts a background job with Ctrl-C ignored, and these tests and their children need it."""

import signal

signal.signal(signal.SIGINT, signal.default_int_handler)
