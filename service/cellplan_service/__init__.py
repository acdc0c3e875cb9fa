"""The cellplan gRPC service.

A call passes through `interceptors`, `servicer` and `decoding` to the `pool`, whose processes run `worker`, and comes
back through `encoding` or `status`. `server` puts the parts together.
"""
