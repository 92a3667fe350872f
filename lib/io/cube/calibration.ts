import { inSlices } from '../../event-loop.js';
import type { SampleArray, SampleType } from '../../types.js';
import { allocateSamples, bytesOf } from '../bytes/samples.js';
import { damaged } from '../faults.js';
import { type Gaps, noDataOf } from './no-data.js';
import type { Raster } from './raster.js';

/** Gains and offsets that change the shape of a spectrum, and so have to be applied. One a band. */
export interface Calibration {
  gains: number[];
  offsets: number[];
  noData?: number;
  sampleType: 'float32' | 'float64';
}

/** What the samples handed to the caller are and mean. */
export interface Values {
  sampleType: SampleType;
  noData?: number;
  reflectanceScale?: number;
  gaps?: Gaps;
  calibration?: Calibration;
}

function perBand({ files, size }: Raster, name: string, values: number[]): number[] {
  if ((values.length !== 1 && values.length !== size.bands) || !values.every(Number.isFinite)) {
    throw damaged(
      files[0],
      `its ${values.length} ${name} are not one number for each of ${size.bands} bands`,
    );
  }
  return values.length === 1 ? Array(size.bands).fill(values[0]) : values;
}

export function valuesOf(raster: Raster): Values {
  const { metadata, sampleType } = raster;
  const { noData, gaps } = noDataOf(metadata, sampleType);
  const gains = perBand(raster, 'gains', metadata.gains ?? [1]);
  const offsets = perBand(raster, 'offsets', metadata.offsets ?? [0]);
  const scale = metadata.reflectanceScale;
  const declared = scale !== undefined && scale > 0 && scale < Infinity ? scale : undefined;
  if (gains.every((gain) => gain === gains[0] && gain > 0) && offsets.every((offset) => offset === 0)) {
    // Seven digits undo the rounding of a gain such as 0.0001 that was stored as a float32.
    const implied = gains[0] === 1 ? undefined : Number((1 / gains[0]).toPrecision(7));
    return { sampleType, noData, gaps, reflectanceScale: declared ?? implied };
  }
  const floatType = bytesOf(sampleType) <= 2 || sampleType === 'float32' ? 'float32' : 'float64';
  const calibration = { gains, offsets, noData, sampleType: floatType } as const;
  return { sampleType: floatType, reflectanceScale: declared, gaps, calibration };
}

/** `bands` are the file's bands that `stored` holds, and the band changes every `bandStride` samples. */
export async function calibrate(
  path: string,
  stored: SampleArray,
  bands: number[],
  bandStride: number,
  { gains, offsets, noData, sampleType }: Calibration,
): Promise<SampleArray> {
  const values = allocateSamples(path, sampleType, stored.length);
  await inSlices(stored.length, 2, (from, to) => {
    for (let i = from; i < to; i++) {
      const band = bands[Math.floor(i / bandStride) % bands.length];
      values[i] = stored[i] === noData ? Number.NaN : stored[i] * gains[band] + offsets[band];
    }
  });
  return values;
}
