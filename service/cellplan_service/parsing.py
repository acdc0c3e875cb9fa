"""From bytes to a request. Left to gRPC, a malformed one would be UNKNOWN and go uncounted."""

from google.protobuf.message import DecodeError, Message

from cellplan_solver.errors import Fault, InputError
from cellplan_solver.limits import Limits


async def parse_request(message_type: type[Message], data: bytes, limits: Limits) -> Message:
    try:
        return message_type.FromString(data)
    except DecodeError:
        raise InputError([Fault("request", "the message is malformed, or has text that is not UTF-8")]) from None
