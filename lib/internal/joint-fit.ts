// Fits one model to several scenes, which are sampled as if each lay below the one before.
// Only the chosen patches are brought to the first scene's bands and units, and no scene is kept.
import { addon, type Handle } from './addon.js';
import { isFileCube, nativeCube, type Scene } from './cube.js';
import { UnmixError } from './errors.js';
import { inSlices } from './event-loop.js';
import type { Totals } from './fit.js';
import { area, type Size, viewAt, windowOver } from './geometry.js';
import { type Controls, callCore, callCoreNow, during, threadsFor } from './job.js';
import { type FitReply, fitRequest, type Method } from './methods/method.js';
import type { Model } from './model.js';
import { alignSpectra, bandsWithGaps } from './spectra.js';
import { positionsOf } from './spectral-axis.js';
import { conclude } from './summary.js';
import { Budget, windowsOf } from './tiling.js';
import type { Cube, CubeDescription, Warning, Window } from './types.js';
import * as notices from './warnings/notices.js';
import { forEachWindow } from './windows.js';

const LANDMARKS = ['corners', 'supported', 'lone'] as const;
type Survey = { scene: { bandsLeftOut: number[] } } & Record<
  (typeof LANDMARKS)[number],
  { spectra: Float64Array }
>;

/** Any size that is too large to be its own sample. */
const canvas = { x: 0, y: 0, width: 2 ** 20, height: 2 ** 20 };

/** A spectrum a row, with NaN for no-data. */
function spectraIn(cube: Cube, patch: Window): Float64Array {
  const { data, offset, strides } = viewAt(cube, patch);
  const noData = data instanceof Float32Array ? Math.fround(cube.noData ?? Number.NaN) : cube.noData;
  const spectra = new Float64Array(patch.width * patch.height * cube.bands);
  for (let y = 0, at = 0; y < patch.height; y++) {
    for (let x = 0; x < patch.width; x++) {
      const isMasked = cube.mask?.[(patch.y + y) * cube.width + patch.x + x] === 0;
      for (let band = 0; band < cube.bands; band++) {
        const value = data[offset + y * strides.height + x * strides.width + band * strides.bands];
        spectra[at++] = isMasked ? 0 : value === noData ? Number.NaN : value;
      }
    }
  }
  return spectra;
}

export class JointFit {
  private readonly sampler: Handle;
  private readonly patch: Size;
  /** The row at which the next scene starts. */
  private top = 0;
  private readonly scenes = new Set<notices.SampledScene>();
  private readonly warnings: Warning[] = [];

  constructor(
    private readonly first: CubeDescription,
    private readonly method: Method,
    private readonly memory?: number,
  ) {
    const request = {
      operation: 'sampler',
      scene: canvas,
      bands: first.bands,
      landmarksFor: method.landmarksFor,
    };
    ({ sampler: this.sampler, patch: this.patch } = callCoreNow<{ sampler: Handle; patch: Size }>(request));
  }

  /** One at a time. If it fails, the others can still be added and fitted. */
  async add(scene: Scene, name: string, controls: Controls): Promise<void> {
    const { first, sampler, patch, top } = this;
    const factor = (first.reflectanceScale ?? Number.NaN) / (scene.reflectanceScale ?? Number.NaN) || 1;
    const positions = positionsOf(scene);
    const align = (data: Float64Array, leftOut: number[]) => {
      const count = data.length / scene.bands;
      for (let row = 0; row < count; row++)
        for (const band of leftOut) data[row * scene.bands + band] = Number.NaN;
      return alignSpectra(`pixels of ${name}`, { ...positions, data, count, bands: scene.bands }, first);
    };
    const conform = (data: Float64Array, leftOut: number[]): Float64Array =>
      data.length > 0 ? align(data, leftOut).data.map((value) => factor * value) : data;
    const flat = () => new Float64Array(scene.bands).fill(1);
    this.warnings.push(...align(flat(), []).warnings);

    const windows = isFileCube(scene)
      ? windowsOf(scene, new Budget(scene, this.method, this.memory).tiling(0, patch), 0, patch)
      : [windowOver(scene)];
    this.top += patch.height * Math.ceil(scene.height / patch.height);
    let sampled: notices.SampledScene | undefined;
    await forEachWindow(scene, windows, controls.signal, async (pixels, index) => {
      const step = during(controls, index / windows.length, (index + 1) / windows.length);
      const survey = { operation: 'survey', cube: nativeCube(pixels), sampler };
      const { found } = await callCore<{ found?: Survey }>(survey, pixels.data.length, step);
      if (!found) return;
      const leftOut = found.scene.bandsLeftOut;
      const gaps = bandsWithGaps(conform(flat(), leftOut), first.bands);
      for (const kind of LANDMARKS)
        found[kind].spectra = conform(found[kind].spectra, leftOut).map((value) => value || 0);
      sampled ??= { name, gaps, level: 0 };
      this.scenes.add(sampled);
      sampled.gaps = sampled.gaps.filter((band) => gaps.includes(band));
      sampled.level = found.corners.spectra.reduce((most, value) => Math.max(most, value), sampled.level);

      const window = { ...windows[index], y: windows[index].y + top };
      found.scene.bandsLeftOut = gaps;
      await callCore(
        { operation: 'choose-patches', found, window, patch, bands: first.bands, sampler },
        1e6,
        { ...step, onProgress: undefined },
      );
      const { wanted } = callCoreNow<{ wanted: Record<number, Window> }>({
        operation: 'wanted-patches',
        sampler,
      });
      const chosen = Object.values(wanted);
      await inSlices(chosen.length, 16 * area(patch) * first.bands, (from, to) => {
        for (const place of chosen.slice(from, to)) {
          const data = conform(
            spectraIn(pixels, { ...place, x: place.x - window.x, y: place.y - window.y }),
            leftOut,
          );
          const cube = nativeCube({ ...place, bands: first.bands, data });
          callCoreNow({ operation: 'copy-patches', window: place, cube, sampler });
        }
      });
    });
  }

  /** Leaves out every band that one of the scenes lacks. */
  async finish(controls: Controls): Promise<Model> {
    const { first, method, sampler } = this;
    const scenes = [...this.scenes];
    if (scenes.length === 0) throw new UnmixError('NO_VALID_DATA', 'No scene has a pixel that can be used');
    const { unusableBands: own = [] } = method.request as { unusableBands?: number[] };
    const unusableBands = [...new Set([...own, ...scenes.flatMap(({ gaps }) => gaps)])];
    const fields = { sampler, unusableBands, mapped: 'sample' };
    const reply = await callCore<FitReply>(...fitRequest(method, { ...first, ...canvas }, fields), controls);
    const fit = method.finish(reply, threadsFor(controls));
    fit.warnings.push(...this.warnings, ...notices.scenesDiffer(scenes));
    return conclude(first, fit, reply.totals as Totals, {}).model;
  }

  release(): void {
    addon().release(this.sampler);
  }
}
