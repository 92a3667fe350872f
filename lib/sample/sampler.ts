import { nativeCube } from '../internal/cube.js';
import { UnmixError } from '../internal/errors.js';
import type { Cube, Window } from '../internal/types.js';
import { type Controls, type Steps, silently } from '../native/steps.js';
import { forEachWindow, type Scene } from '../tiling/read.js';
import type { Size } from '../tiling/windows.js';
import { Mosaic } from './mosaic.js';
import { EvenPatches, LandmarkPatches } from './reservoirs.js';
import { type Survey, survey, unlessVoid } from './survey.js';

/** The pass over a scene from which its sample is chosen. Plain JSON. */
export interface SurveyPlan {
  windows: Window[];
  patch: Size;
  /** Above zero, landmarks are kept for so many materials. */
  materials: number;
  /** Of the sample. */
  pixels: number;
}

/** Undefined if no pixel is valid. */
export function surveyWindow(
  pixels: Cube,
  { materials, patch }: SurveyPlan,
  controls: Controls,
): Steps<Survey | undefined> {
  return unlessVoid(survey(nativeCube(pixels), { materials, cell: patch }, controls));
}

/** Chooses a sample's patches from the surveys of a scene's windows, which must come in order. */
export class Sampler {
  private readonly mosaic: Mosaic;
  private readonly corners: LandmarkPatches;
  private readonly supported: LandmarkPatches;
  private readonly lone: LandmarkPatches;
  private readonly even: EvenPatches;
  /** The patches that have been chosen and not yet copied, by place. */
  private readonly wanted = new Map<number, Window>();
  /** Those that are valid nowhere so far. */
  private badBands?: number[];

  constructor(private readonly plan: SurveyPlan) {
    const { patch, materials, pixels } = plan;
    const places = Math.max(Mosaic.placesIn(pixels, patch), 16 * materials, 16);
    const forCorners = materials && Math.max(places >> 4, 4 * materials);
    this.mosaic = new Mosaic(patch, places);
    this.corners = new LandmarkPatches(patch, 0, forCorners);
    this.supported = new LandmarkPatches(patch, this.corners.end, forCorners >> 1);
    this.lone = new LandmarkPatches(patch, this.supported.end, forCorners >> 1);
    this.even = new EvenPatches(patch, this.lone.end, places - this.lone.end);
  }

  *choose(window: Window, found: Survey | undefined, controls: Controls): Steps<void> {
    if (!found) return;
    const leftOut = new Set(found.scene.bandsLeftOut);
    this.badBands = this.badBands?.filter((band) => leftOut.has(band)) ?? [...leftOut];
    const { materials } = this.plan;
    // A scene's oddities span more dimensions than its materials do.
    const oddities = 2 * materials + 4;
    const placements = [
      ...this.even.add(window, found.usedInCells),
      ...(yield* this.corners.add(window, found.corners, materials, silently(controls))),
      ...(yield* this.supported.add(window, found.supported, oddities, silently(controls))),
      ...(yield* this.lone.add(window, found.lone, oddities, silently(controls))),
    ];
    for (const { place, patch } of placements) this.wanted.set(place, patch);
  }

  /** Takes the patches just chosen from their window's pixels, which saves reading them again. */
  *copyFrom(pixels: Cube, window: Window): Steps<void> {
    for (const [place, patch] of this.wanted) {
      yield* this.mosaic.put(place, pixels, { ...patch, x: patch.x - window.x, y: patch.y - window.y });
    }
    this.wanted.clear();
  }

  /** Reads whichever patches have not been copied. */
  *finish(scene: Scene, signal?: AbortSignal): Steps<{ cube: Cube; landmarkColumns: number }> {
    const { mosaic, badBands } = this;
    const missing = [...this.wanted].sort(([, a], [, b]) => a.y - b.y || a.x - b.x);
    const patches = missing.map(([, patch]) => patch);
    if (patches.length > 0) {
      yield* forEachWindow(scene, patches, signal, (pixels, index) =>
        mosaic.put(missing[index][0], pixels, { ...patches[index], x: 0, y: 0 }),
      );
    }
    if (mosaic.cube)
      return { cube: { ...mosaic.cube, badBands }, landmarkColumns: mosaic.columnOf(this.lone.end) };
    throw new UnmixError(
      'NO_VALID_DATA',
      'Every pixel is masked, zero, or has NaN or no-data in some band. If a few bands are the cause, mark them as bad',
    );
  }
}
