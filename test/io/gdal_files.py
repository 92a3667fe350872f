"""Has GDAL make VRTs and side files in the folder named on standard input, and prints what GDAL reads from each."""
import json
import os
import sys

import numpy as np
from osgeo import gdal, osr

gdal.UseExceptions()
os.chdir(json.load(sys.stdin))
random = np.random.default_rng(3)


def image(name, bands=1, kind=gdal.GDT_Int16, left=0, top=0, pixel=10, size=(12, 6), no_data=None, options=()):
    file = gdal.GetDriverByName("ENVI" if name.endswith(".img") else "GTiff").Create(name, *size, bands, kind, list(options))
    file.SetGeoTransform([500000 + left, pixel, 0, 4100000 - top, 0, -pixel])
    system = osr.SpatialReference()
    system.ImportFromEPSG(32611)
    file.SetSpatialRef(system)
    for number in range(1, bands + 1):
        values = random.integers(1, 250, size[::-1])
        if no_data is not None:
            values[random.random(values.shape) < 0.3] = no_data
            file.GetRasterBand(number).SetNoDataValue(no_data)
        file.GetRasterBand(number).WriteArray(values)
    return file


def as_gdal_reads(name):
    file = gdal.Open(name)
    bands = [file.GetRasterBand(number + 1) for number in range(file.RasterCount)]
    bands = [band for band in bands if band.GetColorInterpretation() != gdal.GCI_AlphaBand]
    planes = []
    for band in bands:
        stored = band.ReadAsArray().astype(float)
        values = stored * (band.GetScale() or 1) + (band.GetOffset() or 0)
        planes.append(np.where((band.GetMaskBand().ReadAsArray() == 0) | np.isnan(stored), None, values))
    return {"width": file.RasterXSize, "height": file.RasterYSize, "bands": len(bands),
            "transform": file.GetGeoTransform(), "pixels": np.dstack(planes).ravel().tolist()}


image("a.tif", no_data=-9999)
image("b.tif", no_data=0)
image("c.img", kind=gdal.GDT_Float32)
image("coarse.tif", pixel=20, size=(6, 3))
image("coarser.tif", pixel=60, size=(2, 1))
image("west.tif", 3, no_data=0, options=["COMPRESS=DEFLATE"])
image("east.tif", 3, left=70, top=20, no_data=0)
clear = image("clear.tif", 4, gdal.GDT_Byte, options=["PHOTOMETRIC=RGB", "ALPHA=YES"])
clear.GetRasterBand(4).WriteArray(np.eye(6, 12) * 200)
for number in 1, 2, 3:
    clear.GetRasterBand(number).SetMetadataItem("wavelength", str(700 - 80 * number))
gdal.SetConfigOption("GDAL_TIFF_INTERNAL_MASK", "YES")
masked = image("masked.tif", 2)
masked.CreateMaskBand(gdal.GMF_PER_DATASET)
masked.GetRasterBand(1).GetMaskBand().WriteArray(np.tri(6, 12) * 255)
del clear, masked

gdal.BuildVRT("stack.vrt", ["a.tif", "b.tif", "c.img"], separate=True)
gdal.BuildVRT("resolutions.vrt", ["a.tif", "coarse.tif", "coarser.tif"], separate=True, resolution="highest")
gdal.BuildVRT("mosaic.vrt", ["west.tif", "east.tif"], VRTNodata=-1)
gdal.BuildVRT("with-alpha.vrt", ["clear.tif"])
gdal.Translate("alpha-as-data.vrt", "clear.tif", options="-b 1 -b 4 -colorinterp undefined,undefined -mask none")
gdal.Translate("with-mask.vrt", "masked.tif", srcWin=[1, 1, 9, 4])
gdal.Translate("subset.vrt", "west.tif", bandList=[3, 2, 2], srcWin=[-2, 1, 9, 4])
gdal.Translate("thinned.vrt", "west.tif", width=5, height=4)
gdal.Translate("bytes.vrt", "c.img", outputType=gdal.GDT_Byte, scaleParams=[[50, 200, 0, 254]])
gdal.Translate("scaled.vrt", "west.tif", options="-a_scale 0.5 -a_offset 3")
gdal.Translate("nested.vrt", "mosaic.vrt", bandList=[2, 1], srcWin=[5, 1, 10, 6])
gdal.Translate("smooth.vrt", "west.tif", width=24, height=12, resampleAlg="bilinear")
gdal.Translate("tied.vrt", "a.tif", GCPs=[gdal.GCP(x, y, 0, x, y) for x, y in [(0, 0), (9, 0), (0, 5)]])
gdal.Warp("warped.vrt", "west.tif", dstSRS="EPSG:4326")

# What is set on a file that is open for reading goes into its .aux.xml.
image("baseline.tif", 2, options=["PROFILE=BASELINE"])
for name in "noted.tif", "noted.img":
    image(name, 2, no_data=7)
    file = gdal.Open(name)
    for number in 1, 2:
        band = file.GetRasterBand(number)
        band.SetScale(0.25 * number)
        band.SetOffset(-1)
        band.SetMetadataItem("CENTRAL_WAVELENGTH_UM", str(0.5 * number), "IMAGERY")
    del band, file

names = "stack resolutions mosaic with-alpha alpha-as-data with-mask subset thinned bytes scaled nested".split()
print(json.dumps({name: as_gdal_reads(name) for name in [f"{name}.vrt" for name in names] + ["baseline.tif", "noted.tif", "noted.img"]}))
