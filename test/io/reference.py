"""Reads files with GDAL, SciPy, NumPy or h5py and reports what they hold. Jobs and answers are JSON lists."""

import hashlib
import json
import sys
from typing import Any, Optional

import h5py
import numpy as np
import scipy.io
from osgeo import gdal, osr

gdal.UseExceptions()
gdal.PushErrorHandler("CPLQuietErrorHandler")

Json = dict[str, Any]


def summary(array: np.ndarray) -> Json:
    doubles = np.ascontiguousarray(array, dtype="<f8")
    digest = hashlib.sha256(np.where(np.isnan(doubles), -1e300, doubles).tobytes()).hexdigest()
    return {"shape": list(array.shape), "digest": digest}


def corner_in_degrees(dataset: gdal.Dataset) -> Optional[list[float]]:
    """Where the far corner lies on Earth, which depends on both the transform and the coordinate system."""
    system = dataset.GetSpatialRef()
    if system is None or system.IsLocal():
        return None
    earth = osr.SpatialReference()
    earth.ImportFromEPSG(4326)
    corner = gdal.ApplyGeoTransform(dataset.GetGeoTransform(), dataset.RasterXSize, dataset.RasterYSize)
    return list(osr.CoordinateTransformation(system, earth).TransformPoint(*corner)[:2])


def with_gdal(job: Json) -> Json:
    dataset = gdal.Open(job["path"])
    bands = [dataset.GetRasterBand(number + 1) for number in range(dataset.RasterCount)]
    no_data = bands[0].GetNoDataValue()
    return {
        **summary(np.dstack([band.ReadAsArray(*job.get("window", [])) for band in bands])),
        "transform": dataset.GetGeoTransform(can_return_null=True),
        "corner": corner_in_degrees(dataset) if job.get("locate") else None,
        "noData": "nan" if no_data != no_data else no_data,
        "names": [band.GetDescription() for band in bands],
        "wavelengths": [band.GetMetadataItem("wavelength") for band in bands],
    }


def load_array(path: str, variable: Optional[str]) -> np.ndarray:
    if h5py.is_hdf5(path):
        array = h5py.File(path)[variable][()]
        return array.T if path.endswith(".mat") else array
    if path.endswith(".mat"):
        name, *fields = variable.split(".")
        array = scipy.io.loadmat(path)[name]
        return array[fields[0]][0, 0] if fields else array
    return np.load(path)[variable] if variable else np.load(path)


def with_numpy(job: Json) -> Json:
    """`arrange` is a NumPy expression that turns the array `a` into (height, width, bands) or (spectra, bands)."""
    path = job["path"]
    if "table" in job:
        array = np.loadtxt(path, encoding="utf-8-sig", ndmin=2, **job["table"])
    else:
        array = load_array(path, job.get("variable"))
    answer = summary(eval(job.get("arrange", "a"), {"a": array}))
    if "cell" in job:
        answer["names"] = [str(cell[0]) for cell in scipy.io.loadmat(path)[job["cell"]].ravel()]
    return answer


if __name__ == "__main__":
    json.dump([with_gdal(job) if job.get("gdal") else with_numpy(job) for job in json.load(sys.stdin)], sys.stdout)
