"""Writes Zarr stores into the folder named first, and prints the values that each should give."""

import json
import os
import sys
import warnings

import numcodecs
import numpy as np
import xarray as xr
import zarr

warnings.simplefilter("ignore")
os.chdir(sys.argv[1])
values = np.random.default_rng(1).integers(1, 9000, (5, 21, 30))
reflectance = values / 10000
reflectance[:, :8, :16] = np.nan
scene = xr.Dataset(
    {"reflectance": (("band", "y", "x"), reflectance, {"grid_mapping": "crs"})},
    coords={"band": ["blue", "green", "red", "edge", "nir"], "wavelength": ("band", [0.4, 0.5, 0.6, 0.7, 0.8], {"units": "um"}),
            "x": 500015.0 + 30 * np.arange(30), "y": 4199985.0 - 30 * np.arange(21), "time": np.datetime64("2024-01-01"),
            "crs": ((), 0, {"crs_wkt": "EPSG:32611"})})
packed = {"dtype": "int16", "scale_factor": 1e-4, "_FillValue": -9999, "chunks": (2, 8, 16)}
floats = {"dtype": "float32", "_FillValue": -1.0, "chunks": (5, 8, 8)}
for name, version, encoding, options in [
    ("v2.zarr", 2, packed, {}), ("v3.zarr", 3, packed, {}), ("floats.zarr", 3, floats, {}),
    ("shards.zarr", 3, {**floats, "shards": (5, 16, 16)}, {}), ("nan", 2, {"chunks": (5, 8, 16)}, {}),
    ("loose2.zarr", 2, packed, {"consolidated": False}), ("loose3.zarr", 3, packed, {"consolidated": False, "group": "a b"}),
]:
    scene.to_zarr(name, zarr_format=version, encoding={"reflectance": encoding}, **options)
with zarr.storage.ZipStore("scene.zip", mode="w") as store:
    scene.to_zarr(store, encoding={"reflectance": packed})

arrays = {}
for name, dtype, options in [
    ("fortran", ">u2", {"zarr_format": 2, "order": "F", "compressors": numcodecs.Zlib()}),
    ("slashes", "<i8", {"zarr_format": 2, "compressors": None, "chunk_key_encoding": {"name": "v2", "separator": "/"}}),
    ("blosc", "<f8", {"zarr_format": 2, "compressors": numcodecs.Blosc("lz4", shuffle=2)}),
    ("halves", "<f2", {"compressors": zarr.codecs.GzipCodec()}),
    ("reversed", "<i4", {"filters": zarr.codecs.TransposeCodec(order=(2, 1, 0))}),
    ("turned", "<i4", {"filters": zarr.codecs.TransposeCodec(order=(1, 2, 0))}),
    ("bzip", "<i4", {"zarr_format": 2, "compressors": numcodecs.BZ2()}),
]:
    array = zarr.create_array(name, shape=values.shape, chunks=(2, 8, 16), dtype=dtype, **options)
    array[:] = values
    arrays[name] = array[:]


def listed(cube: np.ndarray) -> list[float]:
    return np.nan_to_num(cube.astype(float), nan=-1).transpose(1, 2, 0).ravel().tolist()


json.dump({"reflectance": listed(reflectance), "arrays": {name: listed(cube) for name, cube in arrays.items()}}, sys.stdout)
