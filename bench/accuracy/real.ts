// The public scenes that have reference spectra.
import { estimateAbundances } from 'hyperunmix';
import { readCube, readSpectra } from 'hyperunmix/io';
import { sharedPath } from '../support/paths.js';
import { loadJasper, loadSamson } from '../support/scenes.js';
import type { KnownScene } from './mixtures.js';

/** Five small targets on grass (DLR HySU, Cerra et al. 2021). The maps are FCLS with the published spectra. */
export async function loadHysu(file = 'All.tif'): Promise<KnownScene> {
  const cube = await readCube(sharedPath('data', 'hysu', file));
  const { data, bands } = await readSpectra(sharedPath('data', 'hysu/DLR_HySU_HS_library_ASCII.txt'));
  // The library lists one spectrum twice.
  const distinct = [0, 1, 2, 3, 4, 6].flatMap((row) =>
    Array.from(data.subarray(row * bands, (row + 1) * bands)),
  );
  const endmembers = { data: Float64Array.from(distinct), count: 6, bands };
  const plain = { ...cube, reflectanceScale: undefined };
  const { abundances } = await estimateAbundances(plain, endmembers, { bandWeights: 'equal' });
  return { cube, endmembers, abundances };
}

async function loadArrays(name: string): Promise<KnownScene> {
  const path = sharedPath('scenes', name, `${name}.npz`);
  const layout = 'height,width,bands';
  return {
    cube: await readCube(path, { variable: 'cube', layout }),
    endmembers: await readSpectra(path, { variable: 'spectra', layout: 'spectra,bands' }),
    abundances: await readCube(path, { variable: 'maps', layout }),
    scaling: 'reference',
  };
}

export const realScenes: Record<string, () => Promise<KnownScene>> = {
  Samson: async () => ({ ...(await loadSamson()), scaling: 'peak' }),
  'Jasper Ridge': async () => ({ ...(await loadJasper()), scaling: 'peak' }),
  HySU: loadHysu,
  'HySU, large targets': () => loadHysu('Large.tif'),
  'HySU, whole flight': () => loadHysu('Full.tif'),
  Urban: () => loadArrays('urban'),
  'Moffett Field': () => loadArrays('moffett'),
  Orchard: () => loadArrays('orchard'),
  RELAB: () => loadArrays('relab'),
};
