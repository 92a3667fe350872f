// Raw counts to reflectance: (scene − dark) / (white − dark).

import { basename } from 'node:path';
import {
  type Box,
  boxOf,
  extent,
  inLines,
  type Order,
  orders,
  repeated,
  type View,
} from '../../internal/geometry.js';
import type { Warning } from '../../internal/types.js';
import { judgeReference } from '../../internal/warnings/notices.js';
import { isLocal, pathBeside } from '../access.js';
import type { OpenFiles } from '../bytes/source.js';
import { calibrated } from '../cube/calibration.js';
import { amended, type Raster, unfilledView } from '../cube/raster.js';
import { rescale } from '../cube/rescale.js';
import type { ReadOptions } from '../options.js';
import { constantLevel, type Level, levelIn } from './level.js';

/** For each band, the columns of the middle row in which the white is no brighter than the dark. */
async function deadColumns({ size }: Raster, white: Level, dark: Level): Promise<number[]> {
  const row = boxOf({ x: 0, y: size.height >> 1, width: size.width, height: 1 }, size.bands);
  const [high, low] = [await white.read(row), await dark.read(row)];
  const counts: number[] = [];
  await inLines(row.size, orders.bil, [high, low], ([top, floor], length) => {
    let dead = 0;
    for (let x = 0; x < length; x++)
      if (!(top.data[top.start + x * top.step] > floor.data[floor.start + x * floor.step])) dead++;
    counts.push(dead);
  });
  return counts;
}

async function withoutDeadBands(scene: Raster, white: Level, dark: Level): Promise<Raster> {
  const { size, metadata } = scene;
  const [path] = white.files;
  const counts = await deadColumns(scene, white, dark);
  const { deadBands, warnings } = judgeReference(path, counts, size.width);
  const goodBands = counts.map((_, band) =>
    deadBands.includes(band) ? 0 : (metadata.goodBands?.[band] ?? 1),
  );
  return amended(scene, { metadata: deadBands.length > 0 ? { goodBands } : {}, warnings });
}

/** The gains and offsets that take `dark` to 0 and `white`, if there is one, to 1. */
async function factorsFor(
  path: string,
  box: Box,
  order: Order,
  dark: View,
  white?: View,
): Promise<{ gains: View; offsets: View }> {
  const size = extent((axis) => (dark.strides[axis] || white?.strides[axis] ? box.size[axis] : 1));
  const [gains, offsets] = [
    await unfilledView(path, 'float64', size, order),
    await unfilledView(path, 'float64', size, order),
  ];
  await inLines(size, order, [gains, dark, white ?? dark], ([{ start }, low, high], length) => {
    for (let k = 0; k < length; k++) {
      const floor = low.data[low.start + k * low.step];
      const span = white ? high.data[high.start + k * high.step] - floor : 1;
      gains.data[start + k] = span > 0 ? 1 / span : Number.NaN;
      offsets.data[start + k] = -floor * gains.data[start + k];
    }
  });
  return { gains: repeated(gains, size), offsets: repeated(offsets, size) };
}

export async function withReferences(
  files: OpenFiles,
  stored: Raster,
  options: ReadOptions,
): Promise<Raster> {
  const white =
    options.white === undefined ? undefined : await levelIn(files, options.white, stored, options);
  const dark =
    options.dark === undefined ? constantLevel(0) : await levelIn(files, options.dark, stored, options);
  const scene = calibrated(white ? await withoutDeadBands(stored, white, dark) : stored);
  const read = async (box: Box): Promise<View> => {
    const view = await scene.read(box);
    const factors = await factorsFor(
      scene.files[0],
      box,
      scene.order,
      await dark.read(box),
      await white?.read(box),
    );
    await rescale({ from: view, noData: Number.NaN, ...factors, to: view }, box.size, scene.order);
    return view;
  };
  const levels = white ? [white, dark] : [dark];
  const added = {
    metadata: white ? { reflectanceScale: 1 } : {},
    files: levels.flatMap((level) => level.files),
    warnings: levels.flatMap((level) => level.warnings),
  };
  return { ...amended(scene, added), read };
}

/** Specim's software saves the references beside the scan, under these names. */
export async function referencesNotUsed(
  files: OpenFiles,
  { files: [path], format }: Raster,
): Promise<Warning[]> {
  // Its scans are ENVI files, and asking a server costs a round trip.
  if (format !== 'envi' && !isLocal(path)) return [];
  const [white] = await files.existing([pathBeside(path, `WHITEREF_${basename(path)}`)]);
  if (!white) return [];
  const message = `${path} is read as raw counts, although ${basename(white.path)} lies beside it. For reflectance, give the white reference (--white) and the dark one (--dark)`;
  return [{ code: 'REFERENCE_NOT_USED', message }];
}
