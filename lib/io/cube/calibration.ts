import type { Box, View } from '../../internal/geometry.js';
import type { SampleType } from '../../internal/types.js';
import { bytesOf } from '../bytes/samples.js';
import { damaged } from '../faults.js';
import { markGaps, noDataOf } from './no-data.js';
import { type Raster, unfilledView } from './raster.js';
import { rescale } from './rescale.js';

export type FloatType = 'float32' | 'float64';

/** The narrowest floats that hold every value of these types. */
export function floatTypeFor(...types: SampleType[]): FloatType {
  return types.every((type) => bytesOf(type) <= 2 || type === 'float32') ? 'float32' : 'float64';
}

/** The file's gains and offsets, one a band. */
export function calibrationOf({ files, size, metadata }: Raster): { gains: number[]; offsets: number[] } {
  const perBand = (name: string, values: number[]): number[] => {
    if ((values.length !== 1 && values.length !== size.bands) || !values.every(Number.isFinite)) {
      throw damaged(
        files[0],
        `its ${values.length} ${name} are not one number for each of ${size.bands} bands`,
      );
    }
    return values.length === 1 ? Array(size.bands).fill(values[0]) : values;
  };
  return {
    gains: perBand('gains', metadata.gains ?? [1]),
    offsets: perBand('offsets', metadata.offsets ?? [0]),
  };
}

export function declaredScale({ metadata: { reflectanceScale: scale } }: Raster): number | undefined {
  return scale !== undefined && scale > 0 && scale < Infinity ? scale : undefined;
}

/** The same image with one value for all its missing samples. */
function withOneNoData(raster: Raster): Raster {
  const { noData, gaps } = noDataOf(raster.metadata, raster.sampleType);
  const metadata = { ...raster.metadata, noData, fillValues: undefined, validRange: undefined };
  if (!gaps) return { ...raster, metadata };
  const read = async (box: Box): Promise<View> => {
    const view = await raster.read(box);
    await markGaps(view.data, gaps);
    return view;
  };
  return { ...raster, metadata, read };
}

/** The same image as floats, with its gains and offsets applied and NaN for no-data. */
export function calibrated(raster: Raster, sampleType = floatTypeFor(raster.sampleType)): Raster {
  const { order, files } = raster;
  const stored = withOneNoData(raster);
  const { noData = Number.NaN } = stored.metadata;
  const calibration = calibrationOf(raster);
  const [gains, offsets] = [Float64Array.from(calibration.gains), Float64Array.from(calibration.offsets)];
  const read = async (box: Box): Promise<View> => {
    const from = await stored.read(box);
    const inPlace = raster.streams && raster.sampleType === sampleType;
    const to = inPlace ? from : await unfilledView(files[0], sampleType, box.size, order);
    const ofBands = (data: Float64Array): View => ({
      data,
      offset: box.start.bands,
      strides: { height: 0, width: 0, bands: 1 },
    });
    await rescale({ from, noData, gains: ofBands(gains), offsets: ofBands(offsets), to }, box.size, order);
    return to;
  };
  const metadata = { ...stored.metadata, noData: undefined, gains: undefined, offsets: undefined };
  return { ...raster, sampleType, metadata, read };
}

/** The values that a caller gets. One gain for all bands leaves the shape of spectra alone, so it is only noted. */
export function withFinalValues(raster: Raster): Raster {
  const { gains, offsets } = calibrationOf(raster);
  const keepsShape =
    gains.every((gain) => gain === gains[0] && gain > 0) && offsets.every((offset) => offset === 0);
  // Seven digits undo the rounding of a gain such as 0.0001 that was stored as a float32.
  const implied = keepsShape && gains[0] !== 1 ? Number((1 / gains[0]).toPrecision(7)) : undefined;
  const final = keepsShape ? withOneNoData(raster) : calibrated(raster);
  return { ...final, metadata: { ...final.metadata, reflectanceScale: declaredScale(raster) ?? implied } };
}
