"""Writes one scene in each format into the folder named on stdin, and says what GDAL reads of its overviews."""

import json
import os
import sys

import h5py
import numpy as np
import scipy.io
from osgeo import gdal

gdal.UseExceptions()
os.chdir(json.load(sys.stdin))
cube = np.random.default_rng(1).integers(1, 9000, (5, 101, 150)).astype("u2")
image = gdal.GetDriverByName("MEM").Create("", 150, 101, 5, gdal.GDT_UInt16)
image.WriteArray(cube)
image.SetGeoTransform([500000, 30, 0, 4200000, 0, -30])
image.SetProjection("EPSG:32611")
tiles = "-co TILED=YES -co BLOCKXSIZE=48 -co BLOCKYSIZE=32"
for name, options in {"strips.tif": "", "plain.tif": f"{tiles} -co INTERLEAVE=BAND", "lerc.tif": f"{tiles} -co COMPRESS=LERC",
                      "side.tif": "-co PROFILE=BASELINE -a_scale 0.5", "scene.img": "-of ENVI -co INTERLEAVE=BIL"}.items():
    gdal.Translate(name, image, options=options)
gdal.Translate("scene.vrt", "lerc.tif")
pixels = cube.transpose(1, 2, 0)
np.save("scene.npy", pixels)
np.savez_compressed("scene.npz", cube=pixels)
scipy.io.savemat("scene.mat", {"cube": pixels})
for name, options in {"gzip.h5": {"compression": "gzip"}, "library.h5": {"scaleoffset": 0}}.items():
    with h5py.File(name, "w") as file:
        file.create_dataset("cube", data=pixels, chunks=(40, 64, 5), **options)
        file["wavelength"] = [400.0, 500, 600, 700, 800]

gdal.Open("side.tif").BuildOverviews("AVERAGE", [2, 4])
image.CreateMaskBand(gdal.GMF_PER_DATASET)
image.GetRasterBand(1).GetMaskBand().WriteArray(255 * (np.indices((101, 150)).sum(0) > 60))
gdal.Translate("cog.tif", image, options="-of COG -co BLOCKSIZE=64 -co COMPRESS=ZSTD")


def reading(name: str, **options) -> dict[str, object]:
    level = gdal.OpenEx(name, open_options=[f"OVERVIEW_LEVEL={options['overview'] - 1}"])
    return {"name": name, "options": options, "transform": level.GetGeoTransform(),
            "pixels": level.ReadAsArray().transpose(1, 2, 0).ravel().tolist(),
            "valid": (level.GetRasterBand(1).GetMaskBand().ReadAsArray() > 0).ravel().tolist()}


json.dump([reading(name, overview=level) for name in ["cog.tif", "side.tif"] for level in [1, 2]], sys.stdout)
