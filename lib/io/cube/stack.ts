// Bands of several rasters as one.

import { nearestInterleave, orders } from '../../internal/geometry.js';
import type { Warning } from '../../internal/types.js';
import { ignored, unsupported } from '../faults.js';
import { calibrated, calibrationOf, declaredScale, floatTypeFor } from './calibration.js';
import { checkSize, sizeInWords, withFittingLists } from './checks.js';
import { type BandSource, bandsOf, gather } from './gather.js';
import { jointMask, maskInBand } from './mask.js';
import { amended, type Metadata, type Raster } from './raster.js';

export interface Part {
  raster: Raster;
  /** From 0, in the order wanted; all by default. */
  bands?: number[];
}

function areAlike(rasters: Raster[], trait: (raster: Raster) => unknown): boolean {
  return new Set(rasters.map((raster) => JSON.stringify(trait(raster)))).size === 1;
}

function storageOf({ sampleType, metadata }: Raster): unknown {
  return [sampleType, metadata.noData, metadata.fillValues, metadata.validRange?.map(String)];
}

/** Rasters whose samples can share an array and whose values are on one scale. */
function inCommonTerms(rasters: Raster[]): Raster[] {
  const rescaled = areAlike(rasters, declaredScale)
    ? rasters
    : rasters.map((raster) => {
        const { gains, offsets } = calibrationOf(raster);
        const divided = (values: number[]): number[] =>
          values.map((value) => value / (declaredScale(raster) ?? 1));
        return amended(raster, {
          metadata: { gains: divided(gains), offsets: divided(offsets), reflectanceScale: undefined },
        });
      });
  if (areAlike(rasters, storageOf)) return rescaled;
  const type = floatTypeFor(...rasters.map(({ sampleType }) => sampleType));
  return rescaled.map((raster) => {
    const { gains, offsets } = raster.metadata;
    const floats = calibrated(amended(raster, { metadata: { gains: undefined, offsets: undefined } }), type);
    return amended(floats, { metadata: { gains, offsets } });
  });
}

function joinedMetadata(sources: BandSource[], rasters: Raster[]): Metadata {
  const [{ metadata: first }] = rasters;
  /** Without a `fallback` for the bands that lack an item, the list is dropped. */
  const joined = <Item>(listOf: (raster: Raster) => Item[] | undefined, fallback?: (at: number) => Item) => {
    const lists = new Map(rasters.map((raster) => [raster, listOf(raster)]));
    const items = sources.map(({ raster, band }, at) => lists.get(raster)?.[band] ?? fallback?.(at));
    return [...lists.values()].some(Boolean) && items.every((item) => item !== undefined) ? items : undefined;
  };
  const isOneAxis = areAlike(rasters, ({ metadata }) => ({ ...metadata.spectralAxis, values: [] }));
  const values = isOneAxis ? joined(({ metadata }) => metadata.spectralAxis?.values) : undefined;
  return {
    ...first,
    wavelengths: joined(({ metadata }) => metadata.wavelengths),
    fwhm: joined(
      ({ metadata }) => metadata.fwhm,
      () => 0,
    ),
    spectralAxis: first.spectralAxis && values && { ...first.spectralAxis, values },
    goodBands: joined(
      ({ metadata }) => metadata.goodBands,
      () => 1,
    ),
    bandNames: joined(
      ({ metadata }) => metadata.bandNames,
      (at) => `Band ${at + 1}`,
    ),
    gains: joined((raster) => calibrationOf(raster).gains),
    offsets: joined((raster) => calibrationOf(raster).offsets),
    georeference: rasters.find(({ metadata }) => metadata.georeference)?.metadata.georeference,
  };
}

function doubtsAbout(rasters: Raster[]): Warning[] {
  const lacking = (has: (raster: Raster) => unknown): string | undefined =>
    rasters.some(has) ? rasters.find((raster) => !has(raster))?.files[0] : undefined;
  const unplaced = lacking(({ metadata }) => metadata.wavelengths);
  const unscaled = lacking((raster) => declaredScale(raster) ?? calibrationOf(raster).gains[0] !== 1);
  const warnings = rasters.flatMap((raster) => raster.warnings ?? []);
  if (unplaced) {
    warnings.push(
      ignored(
        `Some bands of ${unplaced} have no wavelength, so those of the others are ignored. Give wavelengths (--wavelengths)`,
      ),
    );
  }
  if (unscaled) {
    const message = `Some bands of ${unscaled} declare no scale while others do, so they may be in different units`;
    warnings.push({ code: 'MIXED_SCALES', message });
  }
  return [...new Map(warnings.map((warning) => [warning.message, warning])).values()];
}

/** Parts may differ in all but their width and height. Stored values are kept if type and no-data agree. */
export function stackBands(parts: Part[]): Raster {
  const given = [...new Set(parts.map(({ raster }) => raster))];
  const [first] = given;
  for (const { files, size, sampleType } of given) {
    checkSize(files[0], size, sampleType);
    if (sizeInWords(size) === sizeInWords(first.size)) continue;
    throw unsupported(
      files[0],
      `has bands of ${sizeInWords(size)}, but those before them have ${sizeInWords(first.size)}`,
    );
  }
  const size = {
    ...first.size,
    bands: parts.reduce((sum, { raster, bands }) => sum + (bands?.length ?? raster.size.bands), 0),
  };
  checkSize(first.files[0], size, first.sampleType);
  const checked = given.map(withFittingLists);
  const rasters = inCommonTerms(checked);
  const replacing = new Map(given.map((raster, index) => [raster, rasters[index]]));
  const sources = parts.flatMap(({ raster, bands }) => bandsOf(replacing.get(raster) as Raster, bands));
  const order = orders[first.size.bands > 1 ? nearestInterleave(first.order) : 'bsq'];
  const packsBandsTogether = given.some(({ chunk }) => (chunk?.bands ?? 1) > 1);
  return {
    format: first.format,
    files: [...new Set(given.flatMap(({ files }) => files))],
    size,
    sampleType: rasters[0].sampleType,
    order,
    metadata: joinedMetadata(sources, rasters),
    sensor: areAlike(given, ({ sensor }) => sensor) ? first.sensor : undefined,
    warnings: doubtsAbout(checked),
    reads: given.reduce((sum, { reads = 1 }) => sum + reads, 0),
    chunk: first.chunk && { ...first.chunk, bands: packsBandsTogether ? size.bands : 1 },
    streams: true,
    read: (box) => gather(sources, box, order),
    readMask: jointMask(...given.map(({ readMask }) => readMask)),
  };
}

/** The raster with these of its bands as a mask instead. */
export function withAlpha(raster: Raster, alphaBands: number[]): Raster {
  const bands = [...Array(raster.size.bands).keys()].filter((band) => !alphaBands.includes(band));
  if (alphaBands.length === 0 || bands.length === 0) return raster;
  const opaque = amended(raster, { metadata: { noData: undefined } });
  const readMask = jointMask(raster.readMask, ...alphaBands.map((band) => maskInBand(opaque, band)));
  return { ...raster, ...stackBands([{ raster, bands }]), alphaBands, includingAlpha: raster, readMask };
}
