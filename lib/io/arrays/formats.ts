import type { ByteSource, OpenFiles } from '../bytes/source.js';
import { type Format, type Head, startsWith } from '../format.js';
import { openHdf5 } from '../hdf5/read.js';
import { openMat5 } from '../mat/read.js';
import { openNpy, openNpz } from '../npy/npy.js';
import { openZarr } from '../zarr/read.js';
import { type Store, zippedStore } from '../zarr/store.js';
import type { Container } from './container.js';
import { cubeIn } from './cube.js';
import { spectraIn } from './spectra.js';

function ofArrays(
  what: string,
  recognises: Format['recognises'],
  open: (files: OpenFiles, source: ByteSource, variable?: string) => Promise<Container>,
): Format {
  return {
    what,
    recognises,
    cube: async (files, source, options) => cubeIn(await open(files, source, options.variable), options),
    spectra: async (files, source, options) =>
      spectraIn(await open(files, source, options.variable), options),
  };
}

function isMatVersion(version: string): Format['recognises'] {
  return ({ letters }) => [`\0${version}IM`, `${version}\0MI`].includes(letters.slice(124, 128));
}

function isHdf5({ letters }: Head): boolean {
  const userBlocks = [0, 512, 1024, 2048, 4096];
  return userBlocks.some((size) => letters.startsWith('\x89HDF\r\n\x1a\n', size));
}

/** By the name of the first member. */
function isZippedZarr({ bytes, letters }: Head): boolean {
  const name =
    letters.startsWith('PK\x03\x04') && bytes.length > 30
      ? letters.slice(30, 30 + bytes.readUInt16LE(26))
      : '';
  return /\.z(group|array|attrs|metadata)$|zarr(\.json$|\/)/.test(name);
}

/** Without a `store`, one in a ZIP file. */
export const zarr = (store?: Store): Format =>
  ofArrays('a Zarr store', isZippedZarr, async (_, source, variable) =>
    openZarr(store ?? (await zippedStore(source)), variable),
  );
export const npy = ofArrays('an NPY file', startsWith('\x93NUMPY'), (_, source) => openNpy(source));
export const npz = ofArrays('an NPZ file', startsWith('PK\x03\x04', 'PK\x05\x06'), (_, source) =>
  openNpz(source),
);
export const mat5 = ofArrays('a MAT file', isMatVersion('\x01'), (_, source) => openMat5(source));
export const mat73 = ofArrays('a MAT file', isMatVersion('\x02'), (files, source) =>
  openHdf5(files, source, true),
);
export const hdf5 = ofArrays('an HDF5 file', isHdf5, (files, source) => openHdf5(files, source, false));
