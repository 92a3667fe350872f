import type { NativeCube } from '../internal/cube.js';
import { UnmixError } from '../internal/errors.js';
import type { SceneSummary } from '../internal/types.js';
import type { PixelCounts } from '../model/totals.js';
import { type Controls, callCore, type Steps } from '../native/steps.js';
import { area, type Size } from '../tiling/windows.js';

/** What every operation on a cube answers with. */
export interface SceneReply {
  scene: SceneSummary;
  /** What the samples were divided by. */
  scale: number;
}

/** Some pixels by number, and their spectra as stored. */
export interface Landmarks {
  pixels: number[];
  spectra: ArrayLike<number>;
}

/** native/core/sample/landmarks.h describes the three kinds of landmark. */
export interface Survey extends SceneReply {
  usedInCells: ArrayLike<number>;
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

/** A part of a scene may well have no valid pixel. */
export function* unlessVoid<Result>(steps: Steps<Result>): Steps<Result | undefined> {
  try {
    return yield* steps;
  } catch (error) {
    if (error instanceof UnmixError && error.code === 'NO_VALID_DATA') return undefined;
    throw error;
  }
}

/** One pass over the pixels. */
export function survey(cube: NativeCube, request: SurveyRequest, controls: Controls): Steps<Survey> {
  const { materials = 0, cell = { width: cube.width, height: cube.height }, keepEmptyPixels } = request;
  return callCore(
    { operation: 'survey', cube, materials, cell, keepEmptyPixels },
    cube.data.length,
    controls,
  );
}

/** Why a calibrated window's pixels are left out. It may have no other kind. */
export function* countPixels(cube: NativeCube, controls: Controls): Steps<PixelCounts> {
  const found = yield* unlessVoid(survey(cube, {}, controls));
  if (found) return { pixelsUsed: found.scene.pixelsUsed, pixelsLeftOut: found.scene.pixelsLeftOut };
  const withEmpty = yield* unlessVoid(survey(cube, { keepEmptyPixels: true }, controls));
  const empty = withEmpty?.scene.pixelsUsed ?? 0;
  const masked = cube.mask?.reduce((count, keep) => count + Number(keep === 0), 0) ?? 0;
  return { pixelsUsed: 0, pixelsLeftOut: { masked, invalid: area(cube) - masked - empty, empty } };
}
