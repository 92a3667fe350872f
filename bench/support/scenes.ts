import type { Cube, Spectra } from 'hyperunmix';
import { readCube, readSpectra } from 'hyperunmix/io';
import { sharedPath } from './paths.js';

export interface ReferenceScene {
  name: string;
  cube: Cube;
  endmembers: Spectra;
  /** A band a material. */
  abundances: Cube;
}

/** Zhu (arXiv:1708.05125) estimated these references from the images; his fractions suit spectra that peak at 1. */
async function loadWithZhuReference(name: string, image: string, reference: string): Promise<ReferenceScene> {
  const cube = await readCube(sharedPath('data', image));
  const path = sharedPath('data', reference);
  const size = { width: cube.width, height: cube.height };
  return {
    name,
    cube,
    endmembers: await readSpectra(path, { variable: 'M', layout: 'bands,spectra' }),
    abundances: await readCube(path, { variable: 'A', layout: 'bands,pixels', size }),
  };
}

/** 95 × 95 × 156, three materials. */
export const loadSamson = (): Promise<ReferenceScene> =>
  loadWithZhuReference('Samson', 'samson/samson_1.mat', 'samson/end3.mat');

/** 100 × 100 × 198, four materials. AVIRIS, NASA/JPL. */
export const loadJasper = (): Promise<ReferenceScene> =>
  loadWithZhuReference('Jasper Ridge', 'jasper/jasperRidge2_R198.mat', 'jasper/end4.mat');
