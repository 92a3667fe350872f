"""Makes small scenes in many coordinate systems, and says where GDAL puts the corners of files. JSON in and out."""
import json
import random
import re
import struct
import sys
from pathlib import Path

import netCDF4
import numpy as np
from osgeo import gdal, osr

gdal.PushErrorHandler("CPLQuietErrorHandler")
gdal.SetConfigOption("GDAL_PAM_ENABLED", "NO")
WIDTH, HEIGHT, BANDS = 4, 3, 2


def system(text):
    made = osr.SpatialReference()
    made.SetFromUserInput(text)
    made.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    return made


DEGREES = system("EPSG:4326")


def to_degrees(source):
    """Of WGS 84, or on another planet of its own."""
    own = source.CloneGeogCS()
    own.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    return DEGREES if source.GetSemiMajor() > 6e6 else own


def corners(path):
    raster = gdal.Open(path)
    source, t = raster.GetSpatialRef(), raster.GetGeoTransform()
    points = [gdal.ApplyGeoTransform(t, x, y) for x in (0, WIDTH) for y in (0, HEIGHT)]
    try:
        found = np.array(osr.CoordinateTransformation(source, to_degrees(source)).TransformPoints(points))[:, :2]
    except Exception:
        return None
    return found.tolist() if np.isfinite(found).all() else None


def grid_at(crs, longitude, latitude):
    x, y, _ = osr.CoordinateTransformation(to_degrees(crs), crs).TransformPoint(longitude, latitude)
    size = 0.01 if crs.IsGeographic() else 1000 / crs.GetLinearUnits()
    return [x, size, 0, y, 0, -size]


def by_gdal(path, driver, crs, transform, options=(), point=False):
    raster = gdal.GetDriverByName("MEM").Create("", WIDTH, HEIGHT, BANDS, gdal.GDT_Float32)
    raster.SetGeoTransform(transform)
    raster.SetSpatialRef(crs)
    if point:
        raster.SetMetadataItem("AREA_OR_POINT", "Point")
    gdal.GetDriverByName(driver).CreateCopy(path, raster, options=list(options))


def netcdf(path, mapping, t, units="m", axes=("projection_x_coordinate", "projection_y_coordinate")):
    with netCDF4.Dataset(path, "w") as file:
        file.Conventions = "CF-1.8"
        file.createDimension("band", BANDS)
        for name, count, start, step, axis in (("y", HEIGHT, t[3], t[5], axes[1]), ("x", WIDTH, t[0], t[1], axes[0])):
            file.createDimension(name, count)
            variable = file.createVariable(name, "f8", (name,))
            variable[:] = start + step * (np.arange(count) + 0.5)
            variable.setncatts({"standard_name": axis, "axis": name.upper(), **({"units": units} if units else {})})
        file.createVariable("crs", "i4").setncatts(mapping)
        cube = file.createVariable("cube", "f4", ("band", "y", "x"))
        cube[:] = 1
        cube.grid_mapping = "crs"


def with_keys(path, keys, t):
    """A GeoTIFF with just these keys, which GDAL would not write. Whole numbers are codes."""
    doubles = [value for value in keys.values() if isinstance(value, list)]
    directory = [1, 1, 0, len(keys)]
    for key, value in sorted((int(key), value) for key, value in keys.items()):
        at = isinstance(value, list) and sum(map(len, doubles[:next(i for i, d in enumerate(doubles) if d is value)]))
        directory += [key, 34736, len(value), at] if isinstance(value, list) else [key, 0, 1, value]
    size = WIDTH * HEIGHT
    tags = {256: [WIDTH], 257: [HEIGHT], 258: [8], 262: [1], 273: [8], 279: [size], 33550: [t[1], -t[5], 0],
            33922: [0, 0, 0, t[0], t[3], 0], 34735: directory, 34736: sum(doubles, [0.0] * (not doubles))}
    values, entries = b"", b""
    for tag, numbers in tags.items():
        code, kind = ("d", 12) if tag in (33550, 33922, 34736) else ("H", 3)
        data = struct.pack(f"<{len(numbers)}{code}", *numbers)
        entries += struct.pack("<HHI", tag, kind, len(numbers))
        entries += data.ljust(4, b"\0") if len(data) <= 4 else struct.pack("<I", 8 + size + len(values))
        values += data
    head = b"II*\0" + struct.pack("<I", 8 + size + len(values))
    Path(path).write_bytes(head + bytes(size) + values + struct.pack("<H", len(tags)) + entries + bytes(4))


def in_form(stem, form, crs, t):
    if form in ("tiff", "point", "esri-tiff"):
        by_gdal(f"{stem}.tif", "GTiff", crs, t, ["GEOTIFF_KEYS_FLAVOR=ESRI_PE"] * (form == "esri-tiff"), form == "point")
        return f"{stem}.tif"
    if form == "envi":
        by_gdal(f"{stem}.img", "ENVI", crs, t)
        return f"{stem}.img"
    wkt = crs.ExportToWkt(["FORMAT=WKT1_GDAL" if form == "wkt1" else "FORMAT=WKT2_2019"])
    if form == "uncoded-wkt2":
        wkt = re.sub(r',ID\["EPSG",\d+\]', "", wkt)
    netcdf(f"{stem}.nc", {"crs_wkt": wkt, "spatial_ref": wkt}, t, None)
    return f"{stem}.nc"


def make(stem, case):
    if "header" in case:
        Path(f"{stem}.img").write_bytes(bytes(WIDTH * HEIGHT))
        size = f"samples = {WIDTH}\nlines = {HEIGHT}\nbands = 1\ndata type = 1\ninterleave = bsq\nbyte order = 0"
        Path(f"{stem}.hdr").write_text(f"ENVI\n{size}\n{case['header']}\n")
        return f"{stem}.img"
    if "keys" in case:
        with_keys(f"{stem}.tif", case["keys"], case["transform"])
        return f"{stem}.tif"
    if "mapping" in case:
        netcdf(f"{stem}.nc", case["mapping"], case["transform"], case.get("units", "m"))
        return f"{stem}.nc"
    crs = system(case["system"])
    return in_form(stem, case["form"], crs, case.get("transform") or grid_at(crs, *case["at"]))


def reference(stem, case, path):
    """Where GDAL misreads a convention, the case says what it means as a PROJ string."""
    if "means" not in case:
        return path
    raster = gdal.GetDriverByName("VRT").Create(f"{stem}-meant.vrt", WIDTH, HEIGHT)
    raster.SetSpatialRef(system(case["means"]))
    raster.SetGeoTransform([value * case.get("factor", 1) for value in case["transform"]])
    return f"{stem}-meant.vrt"


def registry(count):
    """A seeded choice of EPSG's systems, with at least two of each method of projection."""
    listed = [c for c in osr.GetCRSInfoListFromDatabase("EPSG") if c.type in (0, 3) and not c.deprecated]
    random.Random(1).shuffle(listed)
    seen, chosen = [], []
    for i, c in enumerate(listed):
        if i < count or seen.count(c.projection_method) < 2:
            seen.append(c.projection_method)
            east = c.east_lon_degree + 360 * (c.east_lon_degree < c.west_lon_degree)
            at = [((c.west_lon_degree + east) / 2 + 180.1) % 360 - 180, (c.south_lat_degree + c.north_lat_degree) / 2]
            chosen.append({"system": f"EPSG:{c.code}", "at": at})
    return chosen


def made(folder, cases):
    """Nothing for a case that GDAL itself cannot write or place."""
    for i, case in enumerate(cases):
        try:
            path = make(f"{folder}/{i}", case)
            yield {"path": path, "corners": corners(reference(f"{folder}/{i}", case, path))}
        except Exception:
            yield {}


request = json.load(sys.stdin)
if "registry" in request:
    print(json.dumps(registry(request["registry"])))
elif "cases" in request:
    print(json.dumps(list(made(request["folder"], request["cases"]))))
else:
    print(json.dumps([corners(path) for path in request["paths"]]))
