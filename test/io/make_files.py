"""Has GDAL, NumPy, SciPy, h5py and netCDF4 write one scene in many ways, into the folder named on stdin."""

import itertools
import json
import os
import sys

import h5py
import netCDF4
import numpy as np
import scipy.io
from osgeo import gdal, gdal_array, osr

gdal.UseExceptions()
gdal.PushErrorHandler("CPLQuietErrorHandler")

HEIGHT, WIDTH, BANDS = 37, 45, 7
Y, X, B = np.indices((HEIGHT, WIDTH, BANDS))
SCENE = (Y * Y * 7 + X * X * 3 + X * Y + B * 11) % 127
WAVELENGTHS = 400.0 + 50 * np.arange(BANDS)
TRANSFORM = (500000, 30, 0, 4000000, 0, -30)


def in_memory(dtype: str, system: str = "EPSG:32611") -> gdal.Dataset:
    code = gdal_array.NumericTypeCodeToGDALTypeCode(np.dtype(dtype))
    dataset = gdal.GetDriverByName("MEM").Create("", WIDTH, HEIGHT, BANDS, code)
    dataset.WriteArray(SCENE.transpose(2, 0, 1).astype(dtype))
    dataset.SetGeoTransform((10, 0.01, 0, 50, 0, -0.01) if system == "EPSG:4326" else TRANSFORM)
    reference = osr.SpatialReference()
    reference.SetFromUserInput(system)
    dataset.SetSpatialRef(reference)
    return dataset


def save(name: str, dataset: gdal.Dataset, options: str = "", driver: str = "GTiff") -> None:
    gdal.GetDriverByName(driver).CreateCopy(name, dataset, options=options.split())


def plain_tiffs() -> None:
    codecs = [("NONE", 1, "int16"), ("LZW", 1, "uint8"), ("LZW", 2, "uint16"), ("DEFLATE", 2, "int32"),
              ("DEFLATE", 2, "float64"), ("DEFLATE", 3, "float32"), ("ZSTD", 3, "float64"), ("PACKBITS", 1, "uint32"),
              ("LZW", 2, "int64")]
    blocks = {"strips": "BLOCKYSIZE=5", "tiles": "TILED=YES BLOCKXSIZE=16 BLOCKYSIZE=32 BIGTIFF=YES"}
    for (codec, predictor, dtype), interleave, block, endian in itertools.product(
        codecs, ["PIXEL", "BAND"], blocks, ["LITTLE", "BIG"]
    ):
        # This libtiff cannot read back its own big-endian floats with predictor 3.
        if (predictor, endian) != (3, "BIG"):
            options = f"COMPRESS={codec} PREDICTOR={predictor} INTERLEAVE={interleave} {blocks[block]} ENDIANNESS={endian}"
            save(f"same-{codec}-{predictor}-{dtype}-{interleave}-{block}-{endian}.tif", in_memory(dtype), options)
    for codec, interleave in itertools.product(["LERC", "LERC_ZSTD"], ["PIXEL", "BAND"]):
        save(f"same-{codec}-{interleave}.tif", in_memory("float32"), f"COMPRESS={codec} INTERLEAVE={interleave} BLOCKYSIZE=5")
    save("same-half.tif", in_memory("float32"), "NBITS=16")
    save("same-12-bits.tif", in_memory("uint16"), "NBITS=12 BLOCKYSIZE=5")
    save("same-one-strip.tif", in_memory("float64"), "COMPRESS=LZW BLOCKYSIZE=37")
    save("same-big-endian-rows.tif", in_memory("int16"), "ENDIANNESS=BIG INTERLEAVE=BAND BLOCKYSIZE=1 COMPRESS=LZW")
    save("same-overviews.tif", in_memory("int16"), "OVERVIEW_COUNT=2", "COG")
    for band in range(BANDS):
        page = gdal.Translate("", in_memory("uint16"), format="MEM", bandList=[band + 1])
        save("same-pages.tif", page, "APPEND_SUBDATASET=YES" if band else "")


def special_tiffs() -> None:
    scaled = in_memory("int16")
    for band in range(BANDS):
        scaled.GetRasterBand(band + 1).SetScale(band + 1)
        scaled.GetRasterBand(band + 1).SetOffset(0.5)
        scaled.GetRasterBand(band + 1).SetDescription(f"<{band}> & é")
        scaled.GetRasterBand(band + 1).SetMetadata({"wavelength": str(0.4 + band / 10), "wavelength_units": "Micrometers"})
    save("scaled.tif", scaled)
    sparse = gdal.GetDriverByName("GTiff").Create("sparse.tif", 40, 20, 2, gdal.GDT_Int16, ["SPARSE_OK=YES", "BLOCKYSIZE=4"])
    sparse.GetRasterBand(1).SetNoDataValue(-7)
    sparse.WriteArray(np.ones((2, 4, 40), "int16"))
    noise = np.random.default_rng(1).integers(0, 40, (3, 700, 600), dtype="uint8")
    save("noise.tif", gdal_array.OpenArray(noise), "COMPRESS=LZW BLOCKYSIZE=700")
    save("noise-zstd.tif", gdal_array.OpenArray(noise // 32), "COMPRESS=ZSTD BLOCKYSIZE=700")
    save("noise-packbits.tif", gdal_array.OpenArray(noise // 32), "COMPRESS=PACKBITS BLOCKYSIZE=700")
    save("jpeg.tif", gdal_array.OpenArray(noise[:1, :16, :16]), "COMPRESS=JPEG")
    point = in_memory("uint8")
    point.SetMetadataItem("AREA_OR_POINT", "Point")
    save("placed-point.tif", point)
    save("world.tif", in_memory("uint8"), "PROFILE=BASELINE TFW=YES")
    systems = {"south": "EPSG:32755", "degrees": "EPSG:4326", "nad83": "EPSG:26911", "etrs": "EPSG:25832", "gda": "EPSG:28355",
               "laea": "EPSG:3035", "custom": "+proj=aea +lat_1=20 +lat_2=41 +lon_0=-90 +datum=WGS84"}
    for name, system in systems.items():
        save(f"placed-{name}.tif", in_memory("uint8", system))
        save(f"placed-{name}-envi.img", in_memory("uint8", system), driver="ENVI")


def arrays() -> None:
    for dtype in ["<f2", ">f2", "<i8", ">u8", "i1"]:
        np.save(f"same-{dtype.replace('<', 'le-').replace('>', 'be-')}.npy", np.asfortranarray(SCENE.astype(dtype)))
    np.savez("same-stored.npz", scene=SCENE.astype("f4"), wavelengths=WAVELENGTHS)
    np.savez_compressed("same-deflated.npz", scene=SCENE.transpose(2, 0, 1), wavelengths=WAVELENGTHS)
    scipy.io.savemat("same-struct.mat", {"scan": {"note": "x", "cube": SCENE.astype("f4")}}, do_compression=True)
    pixels = SCENE.reshape(-1, BANDS, order="F").T.astype("f8")
    scipy.io.savemat("same-pixels.mat", {"Y": pixels, "nRow": HEIGHT, "nCol": WIDTH})
    with h5py.File("same-gzip.h5", "w") as file:
        file.create_dataset("a/b", data=SCENE.astype(">i2"), chunks=(8, 16, 3), compression="gzip", shuffle=True)
        file["dangling"] = h5py.SoftLink("/nowhere")
    with h5py.File("same-half.h5", "w") as file:
        file["cube"] = SCENE.astype("f2")
    with h5py.File("same-v73.mat", "w", userblock_size=512) as file:
        for name, value in {"Y": pixels, "nRow": [[HEIGHT]], "nCol": [[WIDTH]]}.items():
            file[name] = np.array(value, "f8").T
        letters = [file.create_dataset(f"#refs#/{band}", data=np.array([[98], [48 + band]], "u2")).ref for band in range(BANDS)]
        file.create_dataset("bandNames", data=[letters], dtype=h5py.ref_dtype).attrs["MATLAB_class"] = np.bytes_("cell")
    with open("same-v73.mat", "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    SCENE.astype("f4").tofile("elsewhere.bin")
    with h5py.File("external-storage.h5", "w") as file:
        file.create_dataset("cube", SCENE.shape, "f4", external=[(os.path.abspath("elsewhere.bin"), 0, SCENE.size * 4)])
    with h5py.File("external-virtual.h5", "w") as file:
        layout = h5py.VirtualLayout(SCENE.shape, "f2")
        layout[:] = h5py.VirtualSource(os.path.abspath("same-half.h5"), "cube", SCENE.shape)
        file.create_virtual_dataset("cube", layout)


def huge_arrays() -> None:
    shape = (20000, 30000, 2)
    np.lib.format.open_memmap("huge.npy", "w+", "f4", shape)[-1, -1] = [7, 8]
    with h5py.File("huge.h5", "w") as file:
        file.create_dataset("cube", shape, "f4")[-1, -1] = [7, 8]


def netcdfs() -> None:
    with netCDF4.Dataset("same-emit.nc", "w") as file:
        for name, size in {"downtrack": HEIGHT, "crosstrack": WIDTH, "bands": BANDS, "ortho_y": 50, "ortho_x": 60}.items():
            file.createDimension(name, size)
        file.geotransform = [10, 0.0005, 0, 50, 0, -0.0005]
        file.createVariable("reflectance", "f4", ("downtrack", "crosstrack", "bands"), fill_value=-9999)[:] = SCENE
        for name, dtype, values in [("wavelengths", "f4", WAVELENGTHS), ("fwhm", "f4", 8), ("good_wavelengths", "u1", B[0, 0] != 2)]:
            file.createVariable(f"sensor_band_parameters/{name}", dtype, ("bands",))[:] = values
        file.createVariable("location/lat", "f8", ("downtrack", "crosstrack"))[:] = 50
        file.createVariable("location/glt_x", "i4", ("ortho_y", "ortho_x"))[:] = 1
    with netCDF4.Dataset("same-cf.nc", "w") as file:
        axes = {"time": [0], "band": WAVELENGTHS / 1000, "y": 3999985 - 30 * Y[:, 0, 0], "x": 500015 + 30 * X[0, :, 0]}
        for name, values in axes.items():
            file.createDimension(name, len(values))
            file.createVariable(name, "f8", (name,))[:] = values
        file["band"].units = "um"
        file.createVariable("crs", "i4").crs_wkt = in_memory("uint8").GetProjection()
        packed = file.createVariable("rho", "i2", tuple(axes), zlib=True)
        packed.setncatts({"scale_factor": 0.5, "add_offset": 20.0, "grid_mapping": "crs"})
        packed[0] = SCENE.transpose(2, 0, 1)


os.chdir(json.load(sys.stdin))
for make in (plain_tiffs, special_tiffs, arrays, huge_arrays, netcdfs):
    make()
json.dump(sorted(os.listdir()), sys.stdout)
