import { UnmixError } from '../errors.js';
import { summarize } from '../result.js';
import type { Summary, UnmixResult } from '../types.js';
import { addCounts } from './census.js';
import { endmembersOf, listTiles, type SceneModel } from './model.js';
import type { TileTotals } from './solve-tile.js';

export interface TilingSummary {
  tiles: number;
  tileWidth: number;
  tileHeight: number;
  overlap: number;
  /** The valid pixels of the sample from which the endmembers, the scale and the weights came. */
  samplePixels: number;
}

/** A result whose maps went elsewhere. `summary.tiling` is absent if the scene was solved whole. */
export interface StreamedResult extends Pick<UnmixResult, 'endmembers'> {
  summary: Summary & { tiling?: TilingSummary };
}

/** `summarize` derives these again, from the whole scene. */
const recounted = new Set(['NOT_CONVERGED', 'MANY_INVALID_PIXELS']);

/** The scene's summary from the totals of all its tiles, which may come in any order. */
export function mergeTiles(model: SceneModel, given: TileTotals[]): StreamedResult {
  const tiles = inOrder(given, listTiles(model).length);
  const sum = (of: (tile: TileTotals) => number): number =>
    tiles.reduce((total, tile) => total + of(tile), 0);
  const learnt = model.summary;
  const scene = { ...learnt.scene, ...model.scene, ...addCounts(tiles) };
  if (scene.pixelsUsed === 0)
    throw new UnmixError('NO_VALID_DATA', 'Every pixel is masked, no-data, NaN or zero');

  const timings = { ...learnt.timings, tiles: sum((tile) => tile.milliseconds) };
  const reply = {
    ...learnt,
    ...('endmembers' in learnt.options ? {} : convergenceOf(tiles)),
    scene,
    scale: model.calibration.scale,
    cover: tiles[0].abundanceSums.map(
      (_, material) => sum((tile) => tile.abundanceSums[material]) / scene.pixelsUsed,
    ),
    residual: Math.sqrt(sum((tile) => tile.squaredResidualSum) / scene.pixelsUsed),
    timings: { ...timings, total: Object.values(timings).reduce((a, b) => a + b) },
  };
  const warnings = learnt.warnings.filter(({ code }) => !recounted.has(code));
  const { width: tileWidth, height: tileHeight, overlap } = model.tile;
  return {
    endmembers: endmembersOf(model),
    summary: {
      ...learnt,
      ...summarize(learnt.method, learnt.options, reply, warnings),
      tiling: { tiles: tiles.length, tileWidth, tileHeight, overlap, samplePixels: learnt.scene.pixelsUsed },
    },
  };
}

/** With known spectra the tiles' solves are the only ones that count, and the slowest speaks for them. */
function convergenceOf(tiles: TileTotals[]): Pick<Summary, 'iterations' | 'stopReason' | 'costHistory'> {
  return {
    iterations: tiles.reduce((most, tile) => Math.max(most, tile.iterations), 0),
    stopReason: tiles.every((tile) => tile.stopReason === 'converged') ? 'converged' : 'max-iterations',
    costHistory: [],
  };
}

function inOrder(given: TileTotals[], count: number): TileTotals[] {
  const tiles = given.toSorted((a, b) => a.index - b.index);
  if (tiles.length === count && tiles.every((tile, at) => tile.formatVersion === 1 && tile.index === at))
    return tiles;
  throw new UnmixError(
    'INVALID_JOB',
    `Merging needs the totals of each of the ${count} tiles once, in format 1`,
  );
}
