// What the caller supplies because the file lacks it.

import type { OpenFiles } from '../bytes/source.js';
import { calibrated, calibrationOf } from '../cube/calibration.js';
import { checkSize } from '../cube/checks.js';
import { canHold } from '../cube/no-data.js';
import { amended, type Raster } from '../cube/raster.js';
import { ignored, wrongOption } from '../faults.js';
import type { ReadOptions } from '../options.js';
import { givenPerBand, withPositions } from './band-values.js';
import { withMask } from './mask.js';
import { referencesNotUsed, withReferences } from './references.js';
import { withResponse } from './response.js';

function withNoData(raster: Raster, noData: number): Raster {
  if (!canHold(raster.sampleType, noData)) {
    throw wrongOption(
      raster.files[0],
      `stores ${raster.sampleType} samples, so none can be the no-data value ${noData}`,
    );
  }
  const { noData: own, fillValues = [] } = raster.metadata;
  return amended(raster, { metadata: { noData, fillValues: [own ?? [], fillValues].flat() } });
}

/** Each takes the place of the file's own. They are applied even where they leave the shape of spectra alone. */
async function withGains(files: OpenFiles, raster: Raster, { gain, offset }: ReadOptions): Promise<Raster> {
  const own = calibrationOf(raster);
  const gains = gain === undefined ? undefined : await givenPerBand(files, raster, 'gain', gain);
  const offsets = offset === undefined ? undefined : await givenPerBand(files, raster, 'offset', offset);
  const replaced = [
    ...(gains && own.gains.some((value, band) => value !== 1 && value !== gains.values[band])
      ? ['gain']
      : []),
    ...(offsets && own.offsets.some((value, band) => value !== 0 && value !== offsets.values[band])
      ? ['offset']
      : []),
  ];
  // Doubts that these options were the answer to are settled.
  const warnings = raster.warnings?.filter(({ message }) => !message.includes('(--gain, --offset)'));
  return calibrated(
    amended(
      { ...raster, warnings },
      {
        metadata: {
          gains: gains?.values ?? own.gains,
          offsets: offsets?.values ?? own.offsets,
          reflectanceScale: gains ? undefined : raster.metadata.reflectanceScale,
        },
        files: [gains?.files ?? [], offsets?.files ?? []].flat(),
        warnings: replaced.map((name) =>
          ignored(`The ${name} that was given replaces the one that ${raster.files[0]} declares`),
        ),
      },
    ),
  );
}

export async function withSupplied(files: OpenFiles, stored: Raster, options: ReadOptions): Promise<Raster> {
  const { noData, wavelengths, response, white, dark, gain, offset } = options;
  checkSize(stored.files[0], stored.size, stored.sampleType);
  let raster = stored;
  if (noData !== undefined) raster = withNoData(raster, noData);
  if (white ?? dark) raster = await withReferences(files, raster, options);
  else raster = amended(raster, { warnings: await referencesNotUsed(files, raster) });
  if ((gain ?? offset) !== undefined) raster = await withGains(files, raster, options);
  if (wavelengths !== undefined) raster = await withPositions(files, raster, wavelengths);
  if (response !== undefined) raster = await withResponse(files, raster, response);
  return withMask(files, raster, options);
}
