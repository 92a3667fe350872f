"""GDAL and h5py as the writers and rival readers of the benchmark's files.

peer.py write SOURCE PATH FORM   stores the ENVI cube SOURCE at PATH; FORM is JSON with the writer's settings
peer.py read PATH                prints the milliseconds that reading all of it takes, of wall time and of CPU
"""

import json
import sys
import time

import h5py
from osgeo import gdal

gdal.UseExceptions()


def write(source: str, path: str, form: str) -> None:
    settings = json.loads(form)
    if not path.endswith(".h5"):
        gdal.Translate(path, source, format=settings["driver"], creationOptions=settings["options"])
        return
    cube = gdal.Open(source).ReadAsArray().transpose(1, 2, 0)
    if "chunks" in settings:
        settings["chunks"] = tuple(map(min, settings["chunks"], cube.shape))
    with h5py.File(path, "w") as file:
        file.create_dataset("reflectance", data=cube.astype(settings.pop("dtype", cube.dtype)), **settings)


def read(path: str) -> None:
    wall, cpu = time.perf_counter(), time.process_time()
    if path.endswith(".h5"):
        with h5py.File(path) as file:
            file["reflectance"][...]
    else:
        gdal.Open(path).ReadAsArray()
    print(json.dumps({"ms": 1000 * (time.perf_counter() - wall), "cpuMs": 1000 * (time.process_time() - cpu)}))


{"write": write, "read": read}[sys.argv[1]](*sys.argv[2:])
