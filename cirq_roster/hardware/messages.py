"""Protocol buffer messages from files, in any of the forms in which people save them."""

import codecs
import re
from typing import TypeVar

from google.protobuf import any_pb2, json_format, text_format
from google.protobuf.message import DecodeError, Message

from cirq_roster.errors import RosterError

M = TypeVar("M", bound=Message)


def is_binary(data: bytes) -> bool:
    """Whether `data` is no text: it has control characters, and not in UTF-16's pattern."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return False
    head = data[:4096].rstrip(b"\x1a")
    return re.search(rb"[\x01-\x08\x0e-\x1f]", head) is not None


def parse_message(message: M, content: bytes | str, source: str) -> M:
    """Fill `message` from its binary form (bare or packed in an Any), its text or its JSON."""
    kind = message.DESCRIPTOR.name
    try:
        if isinstance(content, bytes):
            message.ParseFromString(_unpacked(content, message, source))
        elif content.lstrip().startswith("{"):
            json_format.Parse(content, message, ignore_unknown_fields=True)
        else:
            text_format.Parse(content, message)
    except (DecodeError, json_format.ParseError, text_format.ParseError, RecursionError) as error:
        reason = str(error).splitlines()[0][:200]
        raise RosterError(f"{source}: not an Engine {kind} message: {reason}") from None
    return message


def _unpacked(data: bytes, message: Message, source: str) -> bytes:
    if b"type.googleapis.com/" not in data[:32]:
        return data
    wrapper = any_pb2.Any.FromString(data)
    if not wrapper.Is(message.DESCRIPTOR):
        raise RosterError(
            f"{source}: it holds a {wrapper.TypeName()}, not a {message.DESCRIPTOR.full_name}"
        )
    return wrapper.value
