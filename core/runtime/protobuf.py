"""The little of the Protocol Buffers wire format that reading a checkpoint and writing an ONNX graph need."""

import struct
from collections import defaultdict
from typing import Any

_VARINT, _FIXED_64, _SIZED, _FIXED_32 = 0, 1, 2, 5


def varint(value: int) -> bytes:
    """Encode an integer, seven bits a byte. A negative one is taken as 64 bits in two's complement."""
    value %= 1 << 64
    encoded = bytearray()
    while value >= 0x80:
        encoded.append(value & 0x7F | 0x80)
        value >>= 7
    encoded.append(value)
    return bytes(encoded)


def read_varint(data: bytes, position: int) -> tuple[int, int]:
    """Return the integer that starts at a position, and the position after it."""
    value = 0
    shift = 0
    while True:
        byte = data[position]
        position += 1
        value |= (byte & 0x7F) << shift
        shift += 7
        if byte < 0x80:
            return value, position


def field(number: int, value: int | float | str | bytes) -> bytes:
    """Encode one field. A message is its fields joined, and is nested by passing it as bytes."""
    if isinstance(value, int):
        return varint(number << 3 | _VARINT) + varint(value)
    if isinstance(value, float):
        return varint(number << 3 | _FIXED_32) + struct.pack("<f", value)
    if isinstance(value, str):
        value = value.encode()
    return varint(number << 3 | _SIZED) + varint(len(value)) + value


def read_fields(message: bytes) -> dict[int, list[Any]]:
    """Return the values of each field number: integers for varints, bytes for all else. Absent fields are empty."""
    fields: dict[int, list[Any]] = defaultdict(list)
    position = 0
    while position < len(message):
        key, position = read_varint(message, position)
        number, kind = divmod(key, 8)
        if kind == _VARINT:
            value, position = read_varint(message, position)
            fields[number].append(value)
            continue
        if kind == _SIZED:
            size, position = read_varint(message, position)
        else:
            size = 8 if kind == _FIXED_64 else 4
        fields[number].append(message[position : position + size])
        position += size
    return fields
