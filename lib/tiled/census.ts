import { checkCube, type NativeCube } from '../cube.js';
import { UnmixError } from '../errors.js';
import { run } from '../native/run.js';
import type { Cube, JobOptions, SceneSummary } from '../types.js';
import { area, type Size } from './windows.js';

/** How every part of one scene is read: what its samples are divided by, and which bands are ignored. */
export interface Calibration {
  scale: number;
  bandsLeftOut: number[];
}

export type PixelCounts = Pick<SceneSummary, 'pixelsUsed' | 'pixelsLeftOut'>;

/** Some pixels by number, and their spectra as stored. */
export interface Landmarks {
  pixels: number[];
  spectra: Float64Array;
}

/** native/core/tiled/landmarks.h describes the three kinds of landmark. */
export interface TileSurvey {
  scene: SceneSummary;
  scale: number;
  usedInCells: number[];
  corners: Landmarks;
  supported: Landmarks;
  lone: Landmarks;
}

interface SurveyRequest {
  /** Above zero, landmarks are found for a scene of that many materials. */
  materials?: number;
  cell?: Size;
  keepEmptyPixels?: boolean;
}

export function calibrated(cube: NativeCube, { scale, bandsLeftOut }: Calibration): NativeCube {
  return { ...cube, scale, badBands: bandsLeftOut };
}

/** A part of a scene may well have no valid pixel. */
export async function unlessVoid<Result>(job: Promise<Result>): Promise<Result | undefined> {
  try {
    return await job;
  } catch (error) {
    if (error instanceof UnmixError && error.code === 'NO_VALID_DATA') return undefined;
    throw error;
  }
}

export function surveyTile(
  cube: NativeCube,
  request: SurveyRequest,
  controls: JobOptions,
): Promise<TileSurvey> {
  const { materials = 0, cell = { width: cube.width, height: cube.height }, keepEmptyPixels } = request;
  return run(
    {
      request: { operation: 'survey', cube, materials, cell, keepEmptyPixels },
      size: cube.data.length,
      finish: (reply: TileSurvey) => reply,
    },
    controls,
  );
}

/** Why a tile's pixels are left out. It may have no other kind. */
export async function countPixels(
  pixels: Cube,
  calibration: Calibration,
  controls: JobOptions,
): Promise<PixelCounts> {
  const cube = calibrated(checkCube(pixels), calibration);
  const survey = await unlessVoid(surveyTile(cube, {}, controls));
  if (survey) return { pixelsUsed: survey.scene.pixelsUsed, pixelsLeftOut: survey.scene.pixelsLeftOut };
  const withEmpty = await unlessVoid(surveyTile(cube, { keepEmptyPixels: true }, controls));
  const empty = withEmpty?.scene.pixelsUsed ?? 0;
  const masked = cube.mask?.reduce((count, keep) => count + Number(keep === 0), 0) ?? 0;
  return { pixelsUsed: 0, pixelsLeftOut: { masked, invalid: area(cube) - masked - empty, empty } };
}

export function addCounts(parts: PixelCounts[]): PixelCounts {
  const sum = (of: (part: PixelCounts) => number): number =>
    parts.reduce((total, part) => total + of(part), 0);
  return {
    pixelsUsed: sum((part) => part.pixelsUsed),
    pixelsLeftOut: {
      masked: sum((part) => part.pixelsLeftOut.masked),
      invalid: sum((part) => part.pixelsLeftOut.invalid),
      empty: sum((part) => part.pixelsLeftOut.empty),
    },
  };
}
