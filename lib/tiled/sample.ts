import { checkCube } from '../cube.js';
import { UnmixError } from '../errors.js';
import type { Cube, FileCube, JobOptions, Window } from '../types.js';
import type { Budget } from './budget.js';
import { surveyTile, unlessVoid } from './census.js';
import { Mosaic } from './mosaic.js';
import { forEachWindow, readWindow } from './read.js';
import { EvenPatches, LandmarkPatches } from './reservoirs.js';
import { area, gridOf, type Size, tileSize } from './windows.js';

const patchSide = 12;
const mostLandmarkPatches = 96;
const glanceStrips = 12;

/** A small cube that stands for a whole scene. Its `badBands` include those that are valid nowhere. */
export async function sampleScene(
  cube: FileCube,
  budget: Budget,
  materials: number,
  controls: JobOptions,
): Promise<Cube> {
  if (area(cube) <= budget.samplePixels) return readWindow(cube, undefined, controls.signal);
  const sample = await sampleWindows(
    cube,
    surveyWindows(cube, budget),
    budget.samplePixels,
    materials,
    controls,
  );
  if (sample) return sample;
  throw new UnmixError(
    'NO_VALID_DATA',
    'Every pixel is masked, zero, or has NaN or no-data in some band. If a few bands are the cause, mark them as bad',
  );
}

/**
 * Enough of a scene to tell its scale and its bands. A few strips settle that, unless they leave it open
 * whether a band, or the whole scene, is valid anywhere.
 */
export async function glanceAtScene(cube: FileCube, budget: Budget, controls: JobOptions): Promise<Cube> {
  const windows = surveyWindows(cube, budget);
  if (area(cube) > budget.samplePixels && windows.length > 1) {
    const step = Math.ceil(windows.length / glanceStrips);
    const strips = windows
      .filter((_, index) => index % step === step >> 1)
      .map((window) => ({ ...window, height: Math.min(window.height, patchSide) }));
    const glance = await sampleWindows(cube, strips, budget.samplePixels / 4, 0, {
      ...controls,
      onProgress: undefined,
    });
    if (glance && glance.badBands?.length === new Set(cube.badBands).size) return glance;
  }
  return sampleScene(cube, budget, 0, controls);
}

function patchOf({ width, height }: Size): Size {
  return { width: Math.min(width, patchSide), height: Math.min(height, patchSide) };
}

function surveyWindows(cube: FileCube, budget: Budget): Window[] {
  return gridOf(cube, tileSize(cube, budget.tilePixels, 0, patchOf(cube)));
}

/** Patches spread evenly over the windows and, with `materials` above zero, patches around their landmarks. */
async function sampleWindows(
  cube: FileCube,
  windows: Window[],
  pixels: number,
  materials: number,
  { onProgress, ...controls }: JobOptions,
): Promise<Cube | undefined> {
  const patch = patchOf(cube);
  const places = Math.max(Mosaic.placesIn(pixels, patch), 6 * materials, 4);
  const forSupported = materials && Math.max(Math.min(places >> 3, mostLandmarkPatches), 2 * materials);
  const forLone = forSupported >> 2;
  const mosaic = new Mosaic(patch, places);
  const supported = new LandmarkPatches(mosaic, 0, forSupported);
  const lone = new LandmarkPatches(mosaic, forSupported, forLone);
  const even = new EvenPatches(mosaic, forSupported + forLone, places - forSupported - forLone);
  let badBands: number[] | undefined;

  onProgress?.({ stage: 'sample', fraction: 0 });
  await forEachWindow(cube, windows, controls.signal, async (tile, index) => {
    const survey = await unlessVoid(surveyTile(checkCube(tile), { materials, cell: patch }, controls));
    if (survey) {
      const leftOut = new Set(survey.scene.bandsLeftOut);
      badBands = badBands?.filter((band) => leftOut.has(band)) ?? [...leftOut];
      await even.add(tile, windows[index], patch, survey.usedInCells);
      await supported.add(tile, survey.supported, patch, materials, controls);
      await lone.add(tile, survey.lone, patch, materials, controls);
    }
    onProgress?.({ stage: 'sample', fraction: (index + 1) / windows.length });
  });
  return mosaic.cube && { ...mosaic.cube, badBands };
}
