"""Sound files of unusual build, with what h5py and GDAL read from them. Takes a folder, and prints JSON."""
import json
import os
import sys

import h5py
import numpy as np
from osgeo import gdal, osr

os.chdir(json.load(sys.stdin))
cube = (np.arange(60).reshape(3, 4, 5) * 7 - 200).astype("f4")
values, transforms = {}, {}


def hdf5(name, fill):
    with h5py.File(name, "w") as file:
        fill(file)
    with h5py.File(name) as file:
        values[name] = file["cube"][()].astype(float).ravel().tolist()


def with_bits(base, precision, offset, nbit=False, named=False):
    def fill(file):
        kind = base.copy()
        kind.set_precision(precision)
        kind.set_offset(offset)
        if named:
            kind.commit(file.id, b"counts")
        plan = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
        if nbit:
            plan.set_chunk((2, 2, 5))
            plan.set_filter(h5py.h5z.FILTER_NBIT)
        h5py.h5d.create(file.id, b"cube", kind, h5py.h5s.create_simple(cube.shape), plan)
        file["cube"][...] = cube if kind.get_sign() else cube + 200

    return fill


def links(file):
    file["cube"] = cube
    file["entry/hard"], file["entry/soft"] = file["cube"], h5py.SoftLink("/cube")
    file["entry/group"], file["entry/loop"] = file["entry"], h5py.SoftLink("/entry")
    file["dangling"], file["itself"] = h5py.SoftLink("/nowhere/at/all"), h5py.SoftLink("/itself")
    file["gone"] = h5py.SoftLink("/nowhere")


def attributes(file):
    file["cube"] = cube
    file["long"], file["empty"] = np.ones(3, np.longdouble), h5py.Empty("f4")
    ragged = np.array([np.arange(2), np.arange(3)], dtype=h5py.vlen_dtype("i8"))
    odd = dict(empty=h5py.Empty("f4"), no_text=h5py.Empty("S1"), none=np.zeros(0), opaque=np.void(b"ab"), complex=1j, ragged=ragged,
               reference=file["cube"].ref, record=np.zeros(2, "i4,f16"), latin=np.bytes_(b"\xb5m"), flag=True, huge=np.uint64(2**63),
               grid=np.ones((2, 2)), wavelength=np.arange(400, 900, 100).astype(np.longdouble), fwhm=np.full(5, 7.5, ">f2"),
               missing_value=np.array(-9, ">i2"))
    for owner in (file, file["cube"]):
        owner.attrs.update(odd)
    file["cube"].attrs["DIMENSION_LABELS"] = np.array([b"y", b"x", b"band"])
    h5py.h5a.create(file.id, b"bits", h5py.h5t.STD_B16LE, h5py.h5s.create(h5py.h5s.SCALAR))


def packed_list(file):
    file["cube"] = cube
    file.create_dataset("wavelength", data=np.arange(400.0, 900, 100), compression="lzf")


hdf5("signed.h5", with_bits(h5py.h5t.STD_I16LE, 12, 0))
hdf5("shifted.h5", with_bits(h5py.h5t.STD_I16BE, 10, 3))
hdf5("unsigned.h5", with_bits(h5py.h5t.STD_U16LE, 12, 4))
hdf5("nbit.h5", with_bits(h5py.h5t.STD_I32LE, 17, 4, nbit=True))
hdf5("named.h5", with_bits(h5py.h5t.STD_I64LE, 40, 2, named=True))
hdf5("roomy.h5", with_bits(h5py.h5t.STD_I64LE, 12, 2, named=True))
hdf5("links.h5", links)
hdf5("attributes.h5", attributes)
hdf5("list.h5", packed_list)

with h5py.File("bfloat.h5", "w") as file:
    kind = h5py.h5t.IEEE_F32LE.copy()
    kind.set_fields(15, 7, 8, 0, 7)
    kind.set_size(2)
    h5py.h5d.create(file.id, b"cube", kind, h5py.h5s.create_simple(cube.shape))

utm = osr.SpatialReference()
utm.ImportFromEPSG(32611)
WORLD = "30\n1\n2\n-30\n500015\n4099985\n"
GRID = "<PAMDataset><GeoTransform>500000,30,0,4100000,0,-30</GeoTransform></PAMDataset>"
ESRI = f"<GeodataXform><SpatialReference><WKT>{utm.ExportToWkt()}</WKT></SpatialReference></GeodataXform>"
for image, sides in {
    "comma.tif": {"comma.tfw": WORLD.replace("\n", ",5\r\n")},
    "long.tiff": {"long.tiffw": WORLD},
    "other.gtif": {"other.gfw": WORLD},
    "Case.tif": {"case.Tfw": WORLD},
    "remarks.tif": {"remarks.wld": WORLD.replace("\n", " metres\n\n")},
    "esri9.tif": {"esri9.tfw": WORLD, "esri9.tif.aux.xml": ESRI},
    "esri10.tif": {"esri10.tfw": WORLD, "esri10.tif.aux.xml": f'<PAMDataset><Metadata domain="xml:ESRI" format="xml">{ESRI}</Metadata></PAMDataset>'},
    "keys.tif": {"keys.tif.aux.xml": GRID},
}.items():
    made = gdal.GetDriverByName("GTiff").Create(image, 4, 3, 2)
    if image == "keys.tif":
        made.SetSpatialRef(utm)
    made = None
    for name, text in sides.items():
        open(name, "w").write(text)
    found = gdal.Open(image)
    transforms[image] = dict(transform=found.GetGeoTransform(), **({"epsg": 32611} if found.GetSpatialRef() else {}))

print(json.dumps(dict(values=values, transforms=transforms)))
