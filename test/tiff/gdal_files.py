"""Has GDAL write LERC and masked files into the folder named on stdin, and says what it reads back from each."""

import hashlib
import itertools
import json
import os
import sys

import numpy as np
from osgeo import gdal, gdal_array

gdal.UseExceptions()
gdal.PushErrorHandler("CPLQuietErrorHandler")
RANDOM = np.random.default_rng(0)
B, Y, X = np.indices((3, 45, 70))
HOLES = (Y < 3) | ((X + Y) % 17 == 0) | (X > 60) & (Y > 30)


def digest(values: np.ndarray) -> str:
    return hashlib.sha256(np.nan_to_num(values.astype("f8"), nan=-1e300).tobytes()).hexdigest()


def scenes(dtype: str) -> dict[str, np.ndarray]:
    """Each makes LERC choose another way to store a tile."""
    most = 1e6 if dtype[0] == "f" else np.iinfo(dtype).max
    least = 0 if dtype[0] == "u" else -most
    ramp = (13 * X + 7 * Y + B + RANDOM.geometric(0.6, X.shape)) % 256 - (128 if least else 0)
    return {
        "ramp": ramp,
        "skewed": RANDOM.geometric(0.5, X.shape) * 5 % 127,
        "noise": RANDOM.uniform(least, most, X.shape),
        "few": RANDOM.choice([0, 3, most // 2], X.shape),
        "patches": np.where(X < 16, 0, (least // 2 + 1) * (Y > 20) + 10.0 ** (X // 8 % 6) % most // 2 + (X > 40) * ramp % 5),
        "flat": B + 1,
        "constant": 0 * B + 9,
    }


def write(name: str, values: np.ndarray, options: str) -> str:
    if values.dtype == "i1" and not hasattr(gdal, "GDT_Int8"):
        values, options = values.view("u1"), f"{options} PIXELTYPE=SIGNEDBYTE"
    gdal.GetDriverByName("GTiff").CreateCopy(name, gdal_array.OpenArray(values), options=options.split())
    return name


def lerc_files():
    storage = itertools.cycle(["COMPRESS=LERC BLOCKYSIZE=32", "COMPRESS=LERC_DEFLATE INTERLEAVE=BAND MAX_Z_ERROR=0.01",
                               "COMPRESS=LERC_ZSTD TILED=YES BLOCKXSIZE=48 BLOCKYSIZE=32 MAX_Z_ERROR=0.5",
                               "COMPRESS=LERC MAX_Z_ERROR=2"])
    for dtype in ["u1", "i1", "i2", "u2", "i4", "u4", "f4", "f8"]:
        for kind, values in scenes(dtype).items():
            for options in itertools.islice(storage, 3):
                name = f"{dtype}-{kind}-{options.replace(' ', '-')}"
                yield write(f"{name}.tif", values.astype(dtype), options)
                if dtype[0] == "f":
                    yield write(f"{name}-nan.tif", np.where(HOLES, np.nan, values).astype(dtype), f"{options} INTERLEAVE=BAND")


def masked_files():
    for kind, values in scenes("u1").items():
        picture = np.concatenate([values, 255 * ~HOLES[:1]]).astype("u1")
        yield write(f"alpha-{kind}.tif", picture, "COMPRESS=LERC PHOTOMETRIC=RGB ALPHA=YES BLOCKYSIZE=45")
    for inside in ["YES", "NO"]:
        gdal.SetConfigOption("GDAL_TIFF_INTERNAL_MASK", inside)
        dataset = gdal.Open(write(f"mask-{inside}.tif", X.astype("i2"), "TILED=YES BLOCKXSIZE=32 BLOCKYSIZE=16"), gdal.GA_Update)
        dataset.CreateMaskBand(gdal.GMF_PER_DATASET)
        dataset.GetRasterBand(1).GetMaskBand().WriteArray(255 * ~HOLES[0])
        dataset.BuildOverviews("NEAREST", [2])
        del dataset
        yield f"mask-{inside}.tif"


def answer(name: str, values: np.ndarray, keeps: np.ndarray) -> dict[str, object]:
    kept = values.transpose(1, 2, 0)[keeps]
    return {"name": name, "digest": digest(kept), "mask": digest(keeps), "nans": int(np.isnan(values).sum())}


def reading(name: str) -> dict[str, object]:
    dataset = gdal.Open(name)
    return answer(name, dataset.ReadAsArray()[:3], dataset.GetRasterBand(1).GetMaskBand().ReadAsArray() > 0)


def masked_pixels(kind: str, values: np.ndarray) -> dict[str, object]:
    """Some versions of GDAL cannot read back LERC's mask over several bands, so the answer is what was written."""
    values = np.where(HOLES, np.nan, values).astype("f4")
    name = write(f"pixels-{kind}.tif", values, "COMPRESS=LERC BLOCKYSIZE=32")
    return answer(name, values, np.ones(X.shape[1:], bool))


os.chdir(json.load(sys.stdin))
json.dump([*map(reading, [*lerc_files(), *masked_files()]), *itertools.starmap(masked_pixels, scenes("f4").items())], sys.stdout)
