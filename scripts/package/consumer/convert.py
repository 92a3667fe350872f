"""Saves scene.tif in the formats whose readers are loaded lazily."""

import h5py
from osgeo import gdal

gdal.UseExceptions()
gdal.Translate("deflate.tif", "scene.tif", creationOptions=["COMPRESS=DEFLATE"])
gdal.Translate("scene.vrt", "scene.tif")
with h5py.File("scene.h5", "w") as file:
    cube = file.create_dataset("reflectance", data=gdal.Open("scene.tif").ReadAsArray(), compression="gzip")
    for axis, label in zip(cube.dims, ["band", "y", "x"]):
        axis.label = label
