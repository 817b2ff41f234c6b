"""One run of libCacheSim: peer.py TRACE POLICY FRAMES [REFERENCES].

It prints the misses, and the CPU time of libCacheSim's C loop alone. libCacheSim gives only a miss
ratio, and takes longer to count a text file's references than to replay them, so give REFERENCES
if you know it.
"""

import json
import sys
import time

import libcachesim

# These are libCacheSim's classes for pagemata's policies.
CACHES = {
    "lru": "LRU",
    "fifo": "FIFO",
    "clock": "Clock",
    "arc": "ARC",
    "s3-fifo": "S3FIFO",
    "sieve": "Sieve",
    "lirs": "LIRS",
    "opt": "Belady",
}


def reader_of(trace: str) -> libcachesim.TraceReader:
    if trace.endswith(".txt"):
        trace_type = libcachesim.TraceType.PLAIN_TXT_TRACE
    else:
        trace_type = libcachesim.TraceType.ORACLE_GENERAL_TRACE
    reader_settings = libcachesim.ReaderInitParam(
        ignore_obj_size=True,
        obj_id_is_num=True,
        obj_id_is_num_set=True,
    )
    return libcachesim.TraceReader(trace, trace_type, reader_settings)


def hashpower(frames: int) -> int:
    """libCacheSim is fastest with a table of about two slots a frame: 2^18 at 100,000 frames."""
    return max(12, frames.bit_length() + 1)


def main(trace: str, policy: str, frames: int, references: int | None) -> None:
    reader = reader_of(trace)
    cache_settings = {"hashpower": hashpower(frames)}
    if policy == "clock":
        # A load sets the use bit, as it does in pagemata's clock.
        cache_settings["init_freq"] = 1
    cache_class = getattr(libcachesim, CACHES[policy])
    cache = cache_class(frames, **cache_settings)

    start = time.process_time()
    miss_ratio, _ = cache.process_trace(reader)
    cpu = time.process_time() - start
    misses = round(miss_ratio * (references or reader.get_num_of_req()))
    print(json.dumps({"cpu": cpu, "results": [{"misses": misses}]}))


if __name__ == "__main__":
    references = int(sys.argv[4]) if len(sys.argv) > 4 else None
    main(trace=sys.argv[1], policy=sys.argv[2], frames=int(sys.argv[3]), references=references)
