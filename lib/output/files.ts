import type { Spectra } from '../internal/types.js';
import { type CubeFormat, type FileFormat, writeSpectra } from '../io/index.js';
import type { OutputFolder } from './folder.js';

/** The first is the one to hand to a writer or a reader. */
const EXTENSIONS: Record<CubeFormat, string[]> = {
  envi: ['img', 'hdr'],
  geotiff: ['tif'],
  npy: ['npy'],
  mat: ['mat'],
};

export const FORMATS = Object.keys(EXTENSIONS) as CubeFormat[];
export const ENDMEMBERS_FILE = 'endmembers.csv';

export function formatFollowing(input: FileFormat): CubeFormat {
  if (input === 'npz') return 'npy';
  if (input === 'vrt') return 'geotiff';
  return input === 'hdf5' || input === 'text' ? 'envi' : input;
}

export function cubeFiles(name: string, format: CubeFormat): string[] {
  return EXTENSIONS[format].map((extension) => `${name}.${extension}`);
}

export function endmemberFiles(format: CubeFormat): string[] {
  return [ENDMEMBERS_FILE, ...(format === 'npy' || format === 'mat' ? cubeFiles('endmembers', format) : [])];
}

export async function writeEndmembers(
  folder: OutputFolder,
  format: CubeFormat,
  spectra: Spectra,
): Promise<void> {
  await Promise.all(endmemberFiles(format).map((name) => writeSpectra(folder.staged(name), spectra)));
}
