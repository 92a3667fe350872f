import { checkCube } from '../cube.js';
import { UnmixError } from '../errors.js';
import type { Cube, FileCube, JobOptions, Window } from '../types.js';
import type { Budget } from './budget.js';
import { surveyTile, unlessVoid } from './census.js';
import { Mosaic } from './mosaic.js';
import { forEachWindow, readWindow } from './read.js';
import { EvenPatches, LandmarkPatches } from './reservoirs.js';
import { area, gridOf, type Size, tileSize } from './windows.js';

/** Many small patches stand for a real scene better than a few large ones, and still give pixels neighbours. */
const patchSide = 4;
const mostCornerPatches = 192;
const glance = { strips: 12, rows: 8 };

/** A small cube that stands for a whole scene. */
export interface Sample {
  /** Its `badBands` include those that are valid nowhere. */
  cube: Cube;
  /** The columns, from the left, that hold unusual patches. The others are spread evenly over the scene. */
  landmarkColumns: number;
}

/** With `materials` above zero the sample has landmarks. */
export async function sampleScene(
  cube: FileCube,
  budget: Budget,
  materials: number,
  controls: JobOptions,
): Promise<Sample> {
  if (area(cube) <= budget.samplePixels) {
    return { cube: await readWindow(cube, undefined, controls.signal), landmarkColumns: 0 };
  }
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
export async function glanceAtScene(cube: FileCube, budget: Budget, controls: JobOptions): Promise<Sample> {
  const windows = surveyWindows(cube, budget);
  if (area(cube) > budget.samplePixels && windows.length > 1) {
    const step = Math.ceil(windows.length / glance.strips);
    const strips = windows
      .filter((_, index) => index % step === step >> 1)
      .map((window) => ({ ...window, height: Math.min(window.height, glance.rows) }));
    const sample = await sampleWindows(cube, strips, budget.samplePixels / 8, 0, {
      ...controls,
      onProgress: undefined,
    });
    if (sample && sample.cube.badBands?.length === new Set(cube.badBands).size) return sample;
  }
  return sampleScene(cube, budget, 0, controls);
}

function patchOf({ width, height }: Size): Size {
  return { width: Math.min(width, patchSide), height: Math.min(height, patchSide) };
}

/** Half the size of tiles, which leaves room for the sample. */
function surveyWindows(cube: FileCube, budget: Budget): Window[] {
  return gridOf(cube, tileSize(cube, budget.tilePixels / 2, 0, patchOf(cube)));
}

/** Undefined if no pixel of the windows is valid. */
async function sampleWindows(
  cube: FileCube,
  windows: Window[],
  pixels: number,
  materials: number,
  { onProgress, ...controls }: JobOptions,
): Promise<Sample | undefined> {
  const patch = patchOf(cube);
  const places = Math.max(Mosaic.placesIn(pixels, patch), 16 * materials, 16);
  const forCorners = materials && Math.max(Math.min(places >> 4, mostCornerPatches), 4 * materials);
  const mosaic = new Mosaic(patch, places);
  const corners = new LandmarkPatches(mosaic, 0, forCorners);
  const supported = new LandmarkPatches(mosaic, corners.end, forCorners >> 1);
  const lone = new LandmarkPatches(mosaic, supported.end, forCorners >> 2);
  const even = new EvenPatches(mosaic, lone.end, places - lone.end);
  // A scene's oddities span more dimensions than its materials do.
  const oddities = 2 * materials + 4;
  let badBands: number[] | undefined;

  onProgress?.({ stage: 'sample', fraction: 0 });
  await forEachWindow(cube, windows, controls.signal, async (tile, index) => {
    const survey = await unlessVoid(surveyTile(checkCube(tile), { materials, cell: patch }, controls));
    if (survey) {
      const leftOut = new Set(survey.scene.bandsLeftOut);
      badBands = badBands?.filter((band) => leftOut.has(band)) ?? [...leftOut];
      await even.add(tile, windows[index], patch, survey.usedInCells);
      await corners.add(tile, survey.corners, patch, materials, controls);
      await supported.add(tile, survey.supported, patch, oddities, controls);
      await lone.add(tile, survey.lone, patch, oddities, controls);
    }
    onProgress?.({ stage: 'sample', fraction: (index + 1) / windows.length });
  });
  if (!mosaic.cube) return undefined;
  return { cube: { ...mosaic.cube, badBands }, landmarkColumns: mosaic.columnOf(lone.end) };
}
