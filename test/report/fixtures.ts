import { materialColor } from '../../lib/internal/model.js';
import { Preview, renderReport } from '../../lib/report/index.js';

const wave = (material, band, bands) => 0.4 + 0.3 * Math.sin(material + ((material + 2) * band) / bands);

/** A made-up result. By default the first material rises from the left edge and the rest share what is left. */
export function makeResult({ width = 20, height = 10, bands = 40, count = 3, fraction = undefined } = {}) {
  const pixels = width * height;
  const ramp = (material, x) => (material ? (1 - x / (width - 1)) / (count - 1) : x / (width - 1));
  const wavelengths = Array.from({ length: bands }, (_, band) => 400 + (band * 600) / bands);
  const fill = (length, value) => new Float32Array(length).map((_, index) => value(index));
  const abundances = fill(pixels * count, (index) =>
    (fraction ?? ramp)(Math.floor(index / pixels), index % width, Math.floor((index % pixels) / width)),
  );
  return {
    cube: { width, height, bands, wavelengths, data: fill(pixels * bands, (index) => index % 251) },
    abundances: { width, height, bands: count, interleave: 'bsq', data: abundances },
    brightness: fill(pixels, () => 1),
    residual: fill(pixels, (pixel) => 0.001 * (pixel % 7)),
    endmembers: {
      count,
      bands,
      wavelengths,
      data: fill(count * bands, (index) => wave(Math.floor(index / bands), index % bands, bands)),
    },
    summary: {
      formatVersion: 1,
      method: 'stvmlu',
      options: { endmembers: count, alpha: 0.0125 },
      scene: {
        width,
        height,
        bands,
        pixelsUsed: pixels,
        pixelsLeftOut: { masked: 0, invalid: 0, empty: 0 },
        bandsUsed: bands,
        bandsLeftOut: [],
      },
      iterations: 3,
      stopReason: 'converged',
      costHistory: [9, 4, 3],
      cover: Array(count).fill(1 / count),
      residual: 0.003,
      warnings: [],
      timings: { total: 12 },
    },
  };
}

/** Adds all that a summary of three materials can say of the noise, the count and how far to trust it. */
export function withEvidence(result) {
  const noise = Array.from({ length: 40 }, (_, band) => (band === 20 || band === 21 ? 0.5 : 0.001 * band));
  Object.assign(result.summary.scene, { bandsUsed: 37, bandsLeftOut: [5, 20, 21] });
  const curve = [0.2, 0.05, 0.004, 0.003, 0].map((residual, i) => ({ endmembers: i + 1, residual }));
  Object.assign(result.summary, {
    bandNoise: { noise: noise.with(5, null), leftOut: [20, 21] },
    count: { suggested: 3, range: [3, 4], reason: 'More fit only noise.', curve },
    refinement: { ...result.summary, brightness: 'free', evidence: {}, spread: [0.01, 0.02, 0.1] },
    trust: { purity: [1, 0.9, 0.6], pattern: 0.02, noise: 0.003 },
  });
  for (const row of [6, 7, 8]) result.residual.fill(0.05, 20 * row + 3, 20 * row + 6);
  const data = result.abundances.data.map((fraction) => fraction / 10);
  return { ...result, uncertainty: { ...result.abundances, data } };
}

export function tileOf({ cube, endmembers, ...maps }, { x = 0, y = 0 } = {}) {
  return { window: { x, y, width: cube.width, height: cube.height }, pixels: cube, maps, endmembers };
}

export async function makeReport(result, extra = {}) {
  const { cube, endmembers, summary } = result;
  const { bandsLeftOut } = summary.scene;
  const preview = new Preview(cube, endmembers.count, {
    bandsLeftOut,
    hasUncertainty: 'uncertainty' in result,
    present: summary.library?.selected,
  });
  await preview.add(tileOf(result));
  const names = Array.from({ length: endmembers.count }, (_, index) => `Material ${index + 1}`);
  return {
    title: 'scene.hdr',
    summary,
    endmembers,
    names,
    colors: names.map((_, index) => materialColor(index)),
    preview,
    ...extra,
  };
}

/** The part of a result from `makeResult` that lies in a window. */
export function cutWindow({ cube, endmembers, abundances, brightness, residual }, { x, y, width, height }) {
  const pixels = Array.from(
    { length: width * height },
    (_, i) => (y + Math.floor(i / width)) * cube.width + x + (i % width),
  );
  const cut = (map, offset = 0) => pixels.map((pixel) => map[offset + pixel]);
  const spectra = pixels.flatMap((pixel) => [
    ...cube.data.subarray(pixel * cube.bands, (pixel + 1) * cube.bands),
  ]);
  const maps = Array.from({ length: abundances.bands }, (_, index) =>
    cut(abundances.data, index * residual.length),
  );
  return {
    endmembers,
    cube: { ...cube, width, height, data: Float32Array.from(spectra) },
    abundances: { ...abundances, width, height, data: Float32Array.from(maps.flat()) },
    brightness: Float32Array.from(cut(brightness)),
    residual: Float32Array.from(cut(residual)),
  };
}

export const pageOf = async (report) => (await renderReport(await report)).join('');
