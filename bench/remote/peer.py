"""GDAL as the writer and the rival reader of the benchmark's remote files.

peer.py write SOURCE PATH OPTIONS   runs gdal_translate on the first 187 bands
peer.py read URL RUNS               prints the milliseconds that each opening and reading of one tile takes
"""

import json
import sys
import time

from osgeo import gdal

gdal.UseExceptions()


def write(source: str, path: str, options: str) -> None:
    gdal.Translate(path, source, options=options + "".join(f" -b {band + 1}" for band in range(187)))


def read(url: str, runs: str) -> None:
    # As GDAL's users are advised to: no listing of the folder, and so no side files either.
    gdal.SetConfigOption("GDAL_DISABLE_READDIR_ON_OPEN", "EMPTY_DIR")
    gdal.SetConfigOption("GDAL_HTTP_MERGE_CONSECUTIVE_RANGES", "YES")
    times = []
    for _ in range(int(runs)):
        gdal.VSICurlClearCache()
        start = time.perf_counter()
        gdal.Open(f"/vsicurl/{url}").ReadAsArray(256, 256, 256, 256)
        times.append(1000 * (time.perf_counter() - start))
    print(json.dumps(times))


{"write": write, "read": read}[sys.argv[1]](*sys.argv[2:])
