// The sample does not depend on the memory budget, apart from which of several like landmarks it holds.
import { nativeCube } from '../cube.js';
import { UnmixError } from '../errors.js';
import { asStage, awaited, type Controls, during, type Steps, silently } from '../native/steps.js';
import type { Budget } from '../tiling/budget.js';
import { forEachWindow, isFileCube, readWindow, type Scene } from '../tiling/read.js';
import { area, gridOf, type Size, wholeOf } from '../tiling/windows.js';
import type { Cube, Window } from '../types.js';
import { Mosaic } from './mosaic.js';
import { EvenPatches, LandmarkPatches } from './reservoirs.js';
import { survey, unlessVoid } from './survey.js';

/** Many small patches stand for a real scene better than a few large ones, and still give pixels neighbours. */
const patchSide = 8;
const mostSample = { pixels: 40_960, values: 12 * 2 ** 20 };
const glance = { pixels: 4096, rows: 8 };

/** A small cube that stands for a whole scene. */
export interface Sample {
  /** Its `badBands` include those that are valid nowhere. */
  cube: Cube;
  /** The columns, from the left, that hold unusual patches. The others are spread evenly over the scene. */
  landmarkColumns: number;
  /** Whether it is the scene itself. */
  isWhole: boolean;
}

/**
 * A glance is enough to tell a scene's scale, bands and noise. Finding materials takes a pass over every pixel,
 * which adds landmarks for that many materials.
 */
export type Sampling = 'glance' | { landmarksFor: number };

export function wholeSample(cube: Cube): Sample {
  return { cube, landmarkColumns: 0, isWhole: true };
}

/** A scene in a file needs a `budget`. */
export function* takeSample(
  scene: Scene,
  sampling: Sampling,
  controls: Controls,
  budget?: Budget,
): Steps<Sample> {
  const pixels = Math.min(mostSample.pixels, mostSample.values / scene.bands);
  if (area(scene) <= pixels) {
    return wholeSample(
      isFileCube(scene) ? yield* awaited(readWindow(scene, wholeOf(scene), controls.signal)) : scene,
    );
  }
  const patch = { width: Math.min(scene.width, patchSide), height: Math.min(scene.height, patchSide) };
  const window = (isFileCube(scene) && budget?.windowSize(0, patch)) || scene;
  return yield* asStage('sample', controls, function* (inner) {
    inner.onProgress?.({ stage: 'sample', fraction: 0 });
    const glanced =
      sampling === 'glance' ? yield* glanceAt(scene, patch, window.width, silently(inner)) : undefined;
    const materials = sampling === 'glance' ? 0 : sampling.landmarksFor;
    const places = Math.max(Mosaic.placesIn(pixels, patch), 16 * materials, 16);
    return (
      glanced ?? (yield* sampleAll(scene, gridOf(scene, window), new Mosaic(patch, places), materials, inner))
    );
  });
}

/** Undefined if it leaves open whether a band, or much of the scene, is valid anywhere. */
function* glanceAt(
  scene: Scene,
  patch: Size,
  mostWidth: number,
  controls: Controls,
): Steps<Sample | undefined> {
  const [columns, rows] = [Math.floor(scene.width / patch.width), Math.floor(scene.height / patch.height)];
  const wanted = glance.pixels / area(patch);
  const down = Math.min(rows, Math.max(glance.rows, Math.ceil(wanted / columns)));
  const across = Math.min(columns, Math.ceil(wanted / down));
  const patches = Array.from({ length: down * across }, (_, index) => {
    const [row, column] = [Math.floor(index / across), index % across];
    // Staggered, so that the rows do not all meet the same detectors.
    const x = Math.floor(((column + ((0.5 + 0.618 * row) % 1)) * columns) / across) * patch.width;
    return { ...patch, x, y: Math.floor(((row + 0.5) * rows) / down) * patch.height };
  });
  const isIn = (part: Window, { x, y, width, height }: Window): boolean =>
    part.x >= x && part.x < x + width && part.y >= y && part.y < y + height;
  const strips = isFileCube(scene)
    ? [...new Set(patches.map(({ y }) => y))]
        .flatMap((y) =>
          gridOf({ ...patch, width: scene.width }, { ...patch, width: mostWidth }).map((strip) => ({
            ...strip,
            y,
          })),
        )
        .filter((strip) => patches.some((part) => isIn(part, strip)))
    : [wholeOf(scene)];

  const mosaic = new Mosaic(patch, patches.length);
  yield* forEachWindow(scene, strips, controls.signal, function* (pixels, index) {
    const strip = strips[index];
    for (const [place, part] of patches.entries()) {
      if (isIn(part, strip))
        yield* mosaic.put(place, pixels, { ...part, x: part.x - strip.x, y: part.y - strip.y });
    }
  });
  const cube = mosaic.cube as Cube;
  const found = (yield* unlessVoid(survey(nativeCube(cube), {}, controls)))?.scene;
  const settles =
    found &&
    found.pixelsUsed >= glance.pixels / 4 &&
    found.bandsLeftOut.length === new Set(scene.badBands).size;
  return settles ? { cube, landmarkColumns: 0, isWhole: false } : undefined;
}

function* sampleAll(
  scene: Scene,
  windows: Window[],
  mosaic: Mosaic,
  materials: number,
  controls: Controls,
): Steps<Sample> {
  const forCorners = materials && Math.max(mosaic.places >> 4, 4 * materials);
  const corners = new LandmarkPatches(mosaic, 0, forCorners);
  const supported = new LandmarkPatches(mosaic, corners.end, forCorners >> 1);
  const lone = new LandmarkPatches(mosaic, supported.end, forCorners >> 1);
  const even = new EvenPatches(mosaic, lone.end, mosaic.places - lone.end);
  // A scene's oddities span more dimensions than its materials do.
  const oddities = 2 * materials + 4;
  let badBands: number[] | undefined;

  yield* forEachWindow(scene, windows, controls.signal, function* (pixels, index) {
    const step = during(controls, index / windows.length, (index + 1) / windows.length);
    const found = yield* unlessVoid(survey(nativeCube(pixels), { materials, cell: mosaic.patch }, step));
    if (!found) return;
    const leftOut = new Set(found.scene.bandsLeftOut);
    badBands = badBands?.filter((band) => leftOut.has(band)) ?? [...leftOut];
    yield* even.add(pixels, windows[index], found.usedInCells);
    yield* corners.add(pixels, found.corners, materials, silently(controls));
    yield* supported.add(pixels, found.supported, oddities, silently(controls));
    yield* lone.add(pixels, found.lone, oddities, silently(controls));
  });
  if (mosaic.cube)
    return { cube: { ...mosaic.cube, badBands }, landmarkColumns: mosaic.columnOf(lone.end), isWhole: false };
  throw new UnmixError(
    'NO_VALID_DATA',
    'Every pixel is masked, zero, or has NaN or no-data in some band. If a few bands are the cause, mark them as bad',
  );
}
