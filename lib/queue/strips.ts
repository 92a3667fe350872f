// Moves stored tiles into the rasters. A strip's file, which holds its sums for the report, is stored only once
// the strip is on disk, and its tiles go only after that. So at every moment there is the one or the other.

import { allocateMaps, mapShapeOf } from '../internal/maps.js';
import type { Model } from '../internal/model.js';
import { listTiles, type TilePlan } from '../internal/tiles.js';
import type { Window } from '../internal/types.js';
import { pasteMaps } from '../internal/windows.js';
import { damaged } from '../io/faults.js';
import { allOf } from '../output/files.js';
import { Cells, previewOptionsFor } from '../report/index.js';
import { requireOwnership, type SceneAttempt } from './context.js';
import { planStrips, type RasterLayouts, type Strip, writeRasters } from './rasters.js';
import { loadTile, type StoredTile, stripFile, tileFile } from './tile-files.js';
import { discard, isStored, loadIfStored, store } from './work-files.js';

/** By tile. Empty without a report. */
export type TileSums = Map<number, Float64Array>;

export class Strips {
  private readonly model: Model;
  private readonly tiles: Window[];
  private readonly strips: Strip[];
  private readonly cells?: Cells;

  constructor(
    private readonly attempt: SceneAttempt,
    plan: TilePlan,
    private readonly rasters: RasterLayouts,
  ) {
    this.model = plan.fit.model;
    this.tiles = listTiles(plan);
    this.strips = planStrips(this.tiles, Object.values(rasters));
    if (attempt.job.report !== false)
      this.cells = new Cells(attempt.scene.cube, mapShapeOf(this.model).count, previewOptionsFor(this.model));
  }

  get count(): number {
    return this.strips.length;
  }

  /** Writes the strip of a tile that has just been stored, if it was the last. Two tiles may both find that. */
  async writeIfCompletedBy(tile: number): Promise<void> {
    const index = this.strips.findIndex(({ tiles }) => tiles.includes(tile));
    const { tiles } = this.strips[index];
    for (const other of tiles.toReversed()) {
      if (other !== tile && !(await isStored(this.attempt, tileFile(other)))) return;
    }
    try {
      const sums = await this.write(index);
      const parts = [...sums.values()].map(({ buffer }) => new Uint8Array(buffer));
      await store(this.attempt, stripFile(index), parts);
    } catch (error) {
      // The other may have been quicker, and taken the tiles away.
      if (!(await isStored(this.attempt, stripFile(index)))) throw error;
    }
    await discard(this.attempt, tiles.map(tileFile));
  }

  async write(index: number): Promise<TileSums> {
    const { attempt, model, cells } = this;
    const { window, tiles } = this.strips[index];
    const maps = allocateMaps(window, mapShapeOf(model));
    const stored: StoredTile[] = [];
    for (const tile of tiles) {
      const { x, y, ...size } = this.tiles[tile];
      const loaded = await loadTile(attempt, model, tile, this.tiles[tile]);
      await pasteMaps(loaded.maps, { ...size, x: x - window.x, y: y - window.y }, maps);
      stored.push(loaded);
    }
    // What was loaded while this job was still open belongs in the result, however late it gets there.
    await requireOwnership(attempt);

    const sums: TileSums = new Map();
    const sumUp = async (grid: Cells): Promise<void> => {
      for (const [at, tile] of tiles.entries())
        sums.set(tile, await grid.sum(this.tiles[tile], stored[at].colors, stored[at].maps));
    };
    await allOf([writeRasters(attempt, this.rasters, window, maps), cells && sumUp(cells)]);
    return sums;
  }

  /** Nothing if no tile's job has written the strip. */
  async loadSums(index: number): Promise<TileSums | undefined> {
    const { attempt, cells } = this;
    const stored = await loadIfStored(attempt, stripFile(index));
    if (!stored || !cells) return stored && new Map();
    const { tiles } = this.strips[index];
    const counts = tiles.map((tile) => cells.sumCount(this.tiles[tile]));
    const bytes = Float64Array.BYTES_PER_ELEMENT * counts.reduce((sum, count) => sum + count);
    if (stored.length !== bytes)
      throw damaged(
        await attempt.workspace.file(stripFile(index)),
        `it has ${stored.length} bytes, not ${bytes}`,
      );
    let position = stored.byteOffset;
    return new Map(
      tiles.map((tile, at) => {
        const sums = new Float64Array(stored.buffer, position, counts[at]);
        position += sums.byteLength;
        return [tile, sums];
      }),
    );
  }
}
