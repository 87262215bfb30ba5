"""How large an input may be. Sizes that a file declares are checked before it is read."""

from netcordon.io.reading import Reading

MAX_BYTES = 4 * 2**30
MAX_ROWS = 10**8
MAX_NODES = 5 * 10**7
MAX_CELLS = 2 * 10**9

# Network files shrink some 3 to 30 times. Small ones may shrink more, as a matrix of zeros does.
MAX_PACKING_RATIO = 200
ANY_RATIO_BYTES = 256 * 2**20


def check_count(count: int, limit: int, things: str, reading: Reading) -> None:
    if count > limit:
        raise reading.error(f"has {count:,} {things}, and the limit is {limit:,}.")


def unpacked_limit(packed_bytes: int) -> int:
    return min(MAX_BYTES, max(ANY_RATIO_BYTES, MAX_PACKING_RATIO * packed_bytes))


def check_unpacked(size: int, packed_bytes: int, reading: Reading) -> None:
    if size > (limit := unpacked_limit(packed_bytes)):
        way_out = " If that is right, unpack it first." * (limit < MAX_BYTES and size <= MAX_BYTES)
        raise reading.error(
            f"unpacks to more than {limit:,} bytes, the limit for a file of its size.{way_out}"
        )
