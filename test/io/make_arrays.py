"""Has h5py and netCDF4 write one scene in many ways, into the folder named on stdin."""

import json
import os
import sys

import h5py
import netCDF4
import numpy as np

HEIGHT, WIDTH, BANDS = 37, 45, 7
Y, X, B = np.indices((HEIGHT, WIDTH, BANDS))
SCENE = (Y * Y * 7 + X * X * 3 + X * Y + B * 11) % 127
GZIP = {"compression": "gzip"}


def storages() -> None:
    """Each kind of chunk index. Chunks of one sample make a tree of three levels, and arrays with pages."""
    tiny, usual = {"chunks": (1, 1, 1)}, {"chunks": (8, 16, 3)}
    old = {
        "plain": ("<f4", {}),
        "tree": ("<i2", usual | GZIP),
        "deep-tree": ("u1", tiny),
        "shuffled": (">f8", usual | GZIP | {"shuffle": True}),
        "gzip-checksum": ("<f2", usual | GZIP | {"shuffle": True, "fletcher32": True}),
        "scale-offset": ("<i4", usual | {"scaleoffset": 0}),
        "checksum": ("<i2", usual | {"fletcher32": True}),
        "lzf": ("<i2", usual | {"compression": "lzf", "shuffle": True}),
        "skipped-gzip": ("<i2", usual | GZIP),
        "skipped-shuffle": ("<i2", usual | GZIP | {"shuffle": True}),
    }
    new = {
        "plain": (">i8", {}),
        "single": ("<u2", {"chunks": SCENE.shape} | GZIP),
        "fixed": (">i4", usual | GZIP | {"maxshape": (50, 90, 10)}),
        "fixed-pages": ("i1", tiny),
        "growing-rows": ("<i2", usual | GZIP | {"maxshape": (None, WIDTH, BANDS)}),
        "growing-columns": ("<i2", tiny | {"maxshape": (HEIGHT, None, BANDS)}),
        "growing-pages": ("<i2", {"chunks": (1, 9, 1), "maxshape": (None, 5400, BANDS)}),
        "growing-twice": ("<i2", usual | GZIP | {"maxshape": (None, None, BANDS)}),
    }
    for version, ways, user_block in [("earliest", old, None), ("latest", new, 1024)]:
        with h5py.File(f"{version}.h5", "w", libver=version, userblock_size=user_block) as file:
            for name, (dtype, options) in ways.items():
                file.create_dataset(name, data=SCENE.astype(dtype), **options)
            for name in ways:
                # Attributes push the header into further blocks.
                file[name].attrs.update({f"note{i}": np.arange(20) for i in range(6)})
            for name, most in {"partial": HEIGHT, "partial-growing": None}.items():
                options = {"chunks": (1, 3, 1), "maxshape": (most, WIDTH, BANDS), "fillvalue": -7}
                file.create_dataset(name, SCENE.shape, ">i2", **options, **GZIP)[30:32] = SCENE[30:32]
            layout = h5py.VirtualLayout(SCENE.shape, SCENE.dtype)
            layout[:] = h5py.VirtualSource(".", "plain", SCENE.shape)
            file.create_virtual_dataset("virtual", layout)
    with h5py.File("earliest.h5", "r+") as file:
        corner = SCENE[:8, :16, :3].astype("<i2").tobytes()
        file["skipped-gzip"].id.write_direct_chunk((0, 0, 0), corner, filter_mask=1)
        file["skipped-shuffle"].id.write_direct_chunk((0, 0, 0), corner, filter_mask=3)
        # A Zstandard frame of one block that is stored as it is, under that filter's number and under Blosc's.
        frame = bytes.fromhex("28b52ffd0058") + (8 * SCENE.size + 1).to_bytes(3, "little") + SCENE.astype("u1").tobytes()
        for name, number in {"zstd": 32015, "blosc": 32001}.items():
            options = {"chunks": SCENE.shape, "compression": number, "allow_unknown_filter": True}
            file.create_dataset(name, SCENE.shape, "u1", **options).id.write_direct_chunk((0, 0, 0), frame)


def links() -> None:
    with h5py.File("beside-link.h5", "w") as file:
        file["preview"] = SCENE[:, :, :3]
        file["cube"] = h5py.ExternalLink("earliest.h5", "plain")
    with h5py.File("virtual-through-link.h5", "w") as file:
        file["link"] = h5py.ExternalLink(os.path.abspath("earliest.h5"), "plain")
        layout = h5py.VirtualLayout(SCENE.shape, "f4")
        layout[:] = h5py.VirtualSource(".", "link", SCENE.shape)
        file.create_virtual_dataset("cube", layout)


def marked_values() -> dict:
    """Returns the values that netCDF4 reads from each variable, with None where it masks them."""
    stored = [-32768, -32767, -2, -1, 0, 1, 100, 101, 9999, 10000, 10001, 32767]
    short = lambda *values: np.array(values, "i2")
    ways = {
        "unsigned": (-1, {"_Unsigned": "true", "scale_factor": 0.5}),
        "unsigned-range": (-1, {"_Unsigned": "true", "valid_range": short(1, -32767)}),
        "range": (-2, {"valid_range": short(0, 10000)}),
        "least": (None, {"valid_min": short(1)}),
        "most-packed": (None, {"valid_max": short(100), "scale_factor": 0.5, "add_offset": 3.0}),
        "several-fills": (-1, {"missing_value": short(0, 9999)}),
        "default-fill": (None, {}),
    }
    with netCDF4.Dataset("values.nc", "w") as file:
        for dimension, size in {"y": 2, "x": 3, "band": 2}.items():
            file.createDimension(dimension, size)
        for name, (fill, attributes) in ways.items():
            cube = file.createVariable(name, "i2", ("y", "x", "band"), fill_value=fill, zlib=True)
            cube[:] = np.reshape(stored, cube.shape)
            cube.setncatts(attributes)
    with netCDF4.Dataset("values.nc") as file:
        return {name: file[name][:].ravel().tolist() for name in ways}


os.chdir(json.load(sys.stdin))
storages()
links()
json.dump(marked_values(), sys.stdout)
