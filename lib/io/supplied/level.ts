// A white or dark reference, as the level that it gives each sample of the scene.
import { extname } from 'node:path';
import { inSlices } from '../../internal/event-loop.js';
import {
  type Box,
  denseView,
  extent,
  inLines,
  movedTo,
  orders,
  piecesOf,
  repeated,
  type View,
  volume,
  wholeOf,
} from '../../internal/geometry.js';
import type { Warning } from '../../internal/types.js';
import type { OpenFiles } from '../bytes/source.js';
import { calibrated } from '../cube/calibration.js';
import { checkSize, lieApart, sizeInWords } from '../cube/checks.js';
import type { Raster } from '../cube/raster.js';
import { hasCode, wrongOption } from '../faults.js';
import { allocateBytes } from '../limits.js';
import { rasterAt, spectraAt } from '../open.js';
import type { ReadOptions } from '../options.js';

export interface Level {
  files: string[];
  warnings: Warning[];
  /** Its stride is 0 along an axis on which the level does not change. */
  read(box: Box): Promise<View>;
}

export function constantLevel(value: number): Level {
  const view = { data: Float64Array.of(value), offset: 0, strides: extent(() => 0) };
  return { files: [], warnings: [], read: async () => view };
}

async function spectraAsImage(files: OpenFiles, path: string, expectedBands: number): Promise<Raster> {
  const { data, count, bands, wavelengths } = await spectraAt(files, path, { expectedBands });
  const size = { width: 1, height: count, bands };
  return {
    format: 'text',
    files: [path],
    size,
    sampleType: 'float64',
    order: orders.bip,
    metadata: { wavelengths: wavelengths && Array.from(wavelengths) },
    streams: false,
    read: async (box) =>
      movedTo(denseView(Float64Array.from(data), size, orders.bip), wholeOf(size).start, box.start),
  };
}

/** As an image with the scene's layout if that fits, or else as any image, or else as spectra. */
async function openReference(
  files: OpenFiles,
  path: string,
  bands: number,
  layout?: string,
): Promise<Raster> {
  try {
    return await rasterAt(files, path, { layout });
  } catch (error) {
    if (layout && hasCode(error, 'INVALID_OPTION')) return openReference(files, path, bands);
    if (!hasCode(error, 'UNSUPPORTED_FORMAT')) throw error;
    return spectraAsImage(files, path, bands).catch((other) => {
      throw hasCode(other, 'UNSUPPORTED_FORMAT') ? error : other;
    });
  }
}

/** The mean of the valid samples down each column, or over all pixels. */
async function meanOf(reference: Raster, byColumn: boolean): Promise<View> {
  const { size, order, files, chunk } = reference;
  const kept = { height: 1, width: byColumn ? size.width : 1, bands: size.bands };
  const [sums, counts] = [0, 1].map(() => new Float64Array(allocateBytes(files[0], 8 * volume(kept))));
  const mean = repeated(denseView(sums, kept, order), kept);
  for (const piece of piecesOf(wholeOf(size), order, chunk)) {
    const from = await reference.read(piece);
    const views = [from, movedTo(mean, wholeOf(size).start, piece.start)];
    await inLines(piece.size, order, views, ([{ data, start, step }, to], length) => {
      for (let k = 0; k < length; k++) {
        const value = data[start + k * step];
        if (!Number.isFinite(value)) continue;
        sums[to.start + k * to.step] += value;
        counts[to.start + k * to.step]++;
      }
    });
  }
  await inSlices(sums.length, 1, (from, to) => {
    for (let i = from; i < to; i++) sums[i] /= counts[i];
  });
  return mean;
}

function doubtsAbout(reference: Raster, scene: Raster): Warning[] {
  const [[path], [scenePath]] = [reference.files, scene.files];
  const [own, wanted] = [reference.metadata, scene.metadata];
  const doubts: string[] = [];
  if (reference.size.width > 1 && reference.size.width !== scene.size.width) {
    doubts.push(
      `${path} has ${sizeInWords(reference.size)} and ${scenePath} has ${sizeInWords(scene.size)}, so its mean spectrum is used for every pixel`,
    );
  }
  if (sizeInWords(reference.size) === sizeInWords(scene.size) && lieApart(scene, reference)) {
    doubts.push(`${path} does not lie where ${scenePath} does. It is applied pixel for pixel`);
  }
  const band =
    own.wavelengths?.findIndex((nm, at) => Math.abs(nm / (wanted.wavelengths?.[at] ?? nm) - 1) > 0.002) ?? -1;
  if (band >= 0) {
    doubts.push(
      `Band ${band} is at ${own.wavelengths?.[band]} nm in ${path} but at ${wanted.wavelengths?.[band]} nm in ${scenePath}`,
    );
  }
  if (own.exposure && wanted.exposure && Math.abs(own.exposure / wanted.exposure - 1) > 0.01) {
    doubts.push(
      `The exposure is ${own.exposure} in ${path} but ${wanted.exposure} in ${scenePath}, which is not corrected. For a white reference, give their ratio as the gain (--gain)`,
    );
  }
  return doubts.map((message) => ({ code: 'REFERENCE_DIFFERS', message }));
}

/** A frame of the scene's size counts pixel for pixel. Lines of a line-scan camera are averaged. */
export async function levelIn(
  files: OpenFiles,
  path: string,
  scene: Raster,
  options: ReadOptions,
): Promise<Level> {
  const isSavedAlike = extname(path) === extname(scene.files[0]);
  const stored = await openReference(
    files,
    path,
    scene.size.bands,
    isSavedAlike ? options.layout : undefined,
  );
  const { size } = stored;
  checkSize(path, size, stored.sampleType);
  if (size.bands !== scene.size.bands) {
    throw wrongOption(
      path,
      `is a reference of ${size.bands} bands, but ${scene.files[0]} has ${scene.size.bands}`,
    );
  }
  const reference = calibrated(stored);
  const origin = {
    files: stored.files,
    warnings: [...(stored.warnings ?? []), ...doubtsAbout(stored, scene)],
  };
  if (sizeInWords(size) === sizeInWords(scene.size)) return { ...origin, read: reference.read };
  const mean = await meanOf(reference, size.width === scene.size.width);
  return { ...origin, read: async (box) => movedTo(mean, wholeOf(size).start, box.start) };
}
