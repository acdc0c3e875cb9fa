"""Settings on which a client and a server must agree."""

MAX_MESSAGE_BYTES = 128 * 1024 * 1024
"""The largest request or response."""

KEEPALIVE_SECONDS = 30
"""The time between a client's pings during a call. A server must permit pings this often."""
