import { existsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import type { Materials } from '../evaluate.js';
import { UnmixError } from '../internal/errors.js';
import type { Cube } from '../internal/types.js';
import { readCube } from '../io/index.js';
import { CUBE_FORMATS } from '../io/write-cube.js';
import { cubeFiles, ENDMEMBERS_FILE } from './files.js';
import type { ArrayFile, SpectraFile } from './job.js';
import { readSpectraFile, withRole } from './spectra-file.js';

/** A result's folder, or a file of spectra, of maps or of both. */
export interface MaterialsSource extends SpectraFile {
  /** Where the maps are, if not where `path` leads. */
  abundances?: Partial<ArrayFile>;
}

type Side = 'estimate' | 'reference';

function mapsIn(folder: string): string | undefined {
  return CUBE_FORMATS.map((format) => join(folder, cubeFiles('abundances', format)[0])).find(existsSync);
}

function isFolder({ path }: MaterialsSource): boolean {
  return existsSync(path) && statSync(path).isDirectory();
}

/** Reads both sides of a comparison, a folder first, since it knows its shapes. */
export async function readBothSides(
  sources: Record<Side, MaterialsSource>,
  signal?: AbortSignal,
): Promise<Record<Side, Materials>> {
  const read = (side: Side, other: Materials): Promise<Materials> =>
    readSide(side, sources[side], other, signal);
  if (isFolder(sources.estimate)) {
    const estimate = await read('estimate', {});
    return { estimate, reference: await read('reference', estimate) };
  }
  const reference = await read('reference', {});
  return { reference, estimate: await read('estimate', reference) };
}

/** The `other` side settles shapes that the files leave open. */
async function readSide(
  role: Side,
  source: MaterialsSource,
  other: Materials,
  signal?: AbortSignal,
): Promise<Materials> {
  const { path: mapsPath, variable, layout } = source.abundances ?? {};
  const size = other.abundances && { width: other.abundances.width, height: other.abundances.height };
  const readMaps = (path: string): Promise<Cube> =>
    readCube(path, { variable, layout, size, signal }).catch((error) => {
      throw withRole(`${role} abundances`, error);
    });
  const readEndmembers = (path: string): Promise<Materials['endmembers']> =>
    readSpectraFile(role, { ...source, path }, { expectedBands: other.endmembers?.bands, signal });

  if (isFolder(source)) {
    const path = mapsPath ?? mapsIn(source.path);
    const endmembers = await readEndmembers(join(source.path, ENDMEMBERS_FILE));
    return { endmembers, abundances: path === undefined ? undefined : await readMaps(path) };
  }
  if (mapsPath ?? variable ?? layout) {
    return {
      endmembers: await readEndmembers(source.path),
      abundances: await readMaps(mapsPath ?? source.path),
    };
  }

  const abundances = await readMaps(source.path).catch(() => undefined);
  const isImage = abundances !== undefined && abundances.height > 1;
  const endmembers = await readEndmembers(source.path).catch((error) => {
    if (isImage && error instanceof UnmixError && error.code === 'UNSUPPORTED_FORMAT') return undefined;
    throw error;
  });
  // A lone matrix of spectra also reads as a cube, of height 1.
  const areMaps = isImage && abundances.bands === (endmembers?.count ?? abundances.bands);
  return { endmembers, abundances: areMaps ? abundances : undefined };
}
