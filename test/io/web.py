"""GDAL's view of Cloud-Optimised GeoTIFFs and of zones. Takes JSON on standard input, and prints JSON."""
import json
import sys

import numpy as np
from osgeo import gdal, ogr, osr
from osgeo_utils.samples.validate_cloud_optimized_geotiff import validate

gdal.UseExceptions()


def system_of(code):
    system = osr.SpatialReference()
    system.ImportFromEPSG(code)
    system.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    return system


def cog(path, plain, resampling):
    """The validator's complaints, and how far each level is from GDAL's own reduction of the one before."""
    warnings, errors, _ = validate(path, full_check=True)
    file = gdal.Open(path)
    finer, differences = gdal.Open(plain), []
    for level in range(-1, file.GetRasterBand(1).GetOverviewCount()):
        ours = gdal.OpenEx(path, open_options=[f"OVERVIEW_LEVEL={level}"] if level >= 0 else [])
        if level >= 0 and resampling == "average":
            finer.BuildOverviews(resampling, [2])
        theirs = gdal.Translate("", finer, format="MEM", width=ours.RasterXSize, height=ours.RasterYSize)
        a, b = (np.nan_to_num(each.ReadAsArray().astype(float), nan=-9) for each in (ours, theirs))
        differences.append(np.abs(a - b).max())
        finer = gdal.Translate("", ours, format="MEM")
    return {"complaints": warnings + errors, "differences": differences, "structure": file.GetMetadata("IMAGE_STRUCTURE"),
            "transform": file.GetGeoTransform(), "name": file.GetRasterBand(1).GetDescription()}


def zones(epsg, place, pixel, size, shapes, crs):
    """A rotated grid around a place, the shapes (given in its pixels) as GeoJSON, and the pixels that GDAL burns."""
    scene, given = system_of(epsg), system_of(crs)
    x, y, _ = osr.CoordinateTransformation(system_of(4326), scene).TransformPoint(*place)
    transform = [x - size[0] / 2 * pixel, pixel, pixel / 9, y + size[1] / 2 * pixel, pixel / 9, -pixel]
    convert = osr.CoordinateTransformation(scene, given)
    features, burnt = [], []
    for shape in shapes:
        polygons = [[[convert.TransformPoint(*gdal.ApplyGeoTransform(transform, *point))[:2] for point in ring + ring[:1]]
                     for ring in polygon] for polygon in shape]
        features.append({"type": "Feature", "geometry": {"type": "MultiPolygon", "coordinates": polygons}})
        source = ogr.GetDriverByName("Memory").CreateDataSource("")
        layer = source.CreateLayer("", given)
        feature = ogr.Feature(layer.GetLayerDefn())
        feature.SetGeometry(ogr.CreateGeometryFromJson(json.dumps(features[-1]["geometry"])))
        layer.CreateFeature(feature)
        grid = gdal.GetDriverByName("MEM").Create("", *size)
        grid.SetGeoTransform(transform)
        grid.SetSpatialRef(scene)
        gdal.RasterizeLayer(grid, [1], layer, burn_values=[1])
        burnt.append(np.flatnonzero(grid.ReadAsArray()).tolist())
    return {"transform": transform, "wkt": scene.ExportToWkt(), "features": features, "burnt": burnt}


task, cases = json.load(sys.stdin)
json.dump([globals()[task](**case) for case in cases], sys.stdout)
