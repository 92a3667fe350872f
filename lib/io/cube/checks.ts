import { bandKey } from '../../internal/band-names.js';
import { type Extent, volume } from '../../internal/geometry.js';
import type { SampleType, Warning } from '../../internal/types.js';
import { bytesOf } from '../bytes/samples.js';
import { damaged, ignored } from '../faults.js';
import { checkLimit } from '../limits.js';
import { amended, type Raster } from './raster.js';

export function checkSize(path: string, size: Extent, type: SampleType): void {
  const { width, height, bands } = size;
  if (![width, height, bands].every((side) => Number.isInteger(side) && side > 0)) {
    throw damaged(path, `it declares ${width} × ${height} pixels of ${bands} bands`);
  }
  checkLimit(path, 'pixels a side', Math.max(width, height));
  checkLimit(path, 'bands', bands);
  checkLimit(path, 'bytes of samples', volume(size) * bytesOf(type));
}

/** The raster without the lists that do not have an item for each band. */
export function withFittingLists(raster: Raster): Raster {
  const { files, size, metadata } = raster;
  const warnings: Warning[] = [];
  const fitting = <Item>(name: string, items: Item[] | undefined): Item[] | undefined => {
    if (items?.length === size.bands) return items;
    if (items?.length) {
      warnings.push(
        ignored(`${files[0]} lists ${items.length} ${name} for ${size.bands} bands, so they are ignored`),
      );
    }
    return undefined;
  };
  const lists = {
    wavelengths: fitting('wavelengths', metadata.wavelengths),
    spectralAxis: fitting('band positions', metadata.spectralAxis?.values) && metadata.spectralAxis,
    fwhm: fitting('band widths', metadata.fwhm),
    goodBands: fitting('bad-band flags', metadata.goodBands),
    bandNames: fitting('band names', metadata.bandNames),
  };
  return amended(raster, { metadata: lists, warnings });
}

/** A header's unit is often left as it was when its numbers change. */
export function doubtsAboutUnit({ files, metadata: { wavelengths, spectralAxis } }: Raster): Warning[] {
  if (!wavelengths || spectralAxis) return [];
  if (!wavelengths.every((nm) => nm < 100) && !wavelengths.every((nm) => nm > 200_000)) return [];
  const message = `The wavelengths of ${files[0]} start at ${wavelengths[0]} nm, so its unit may be wrong. If it is, give the right wavelengths (--wavelengths)`;
  return [{ code: 'UNIT_DOUBTFUL', message }];
}

/** Files of several dates stack as readily as the bands of one. `bands` are those that are kept. */
export function doubtsAboutRepeats({ files, metadata }: Raster, bands: number[]): Warning[] {
  const { wavelengths, bandNames, goodBands } = metadata;
  const numbered = bandNames?.map((name) => (/^band/i.test(name) ? '' : /^b\d+a?$/.exec(bandKey(name))?.[0]));
  const marks = bands.flatMap((band) => (goodBands?.[band] !== 0 && (wavelengths ?? numbered)?.[band]) || []);
  const different = new Set(marks).size;
  // Detectors that overlap may share a wavelength or two.
  if (different >= 0.95 * marks.length || (different === 1 && !wavelengths)) return [];
  const message = `The ${marks.length} bands read from ${files[0]} have only ${different} different ${wavelengths ? 'wavelengths' : 'names'}, so they may be of several dates. Unmix each date as a scene of its own`;
  return [{ code: 'BANDS_REPEATED', message }];
}

export function sizeInWords({ width, height }: { width: number; height: number }): string {
  return `${width} × ${height} pixels`;
}

/** Whether two images of one size are placed apart, by more than a tenth of a pixel or in different systems. */
export function lieApart(a: Raster, b: Raster): boolean {
  const [{ transform: s, epsg }, { transform: t, epsg: otherEpsg }] = [a, b].map(
    ({ metadata }) => metadata.georeference ?? {},
  );
  if (!s || !t) return false;
  const shift = (column: number, row: number): number =>
    Math.hypot(
      ...[0, 3].map((i) => s[i] - t[i] + column * (s[i + 1] - t[i + 1]) + row * (s[i + 2] - t[i + 2])),
    );
  const farthest = Math.max(shift(0, 0), shift(a.size.width, 0), shift(0, a.size.height));
  return farthest > Math.hypot(s[1], s[4]) / 10 || Boolean(epsg && otherEpsg && epsg !== otherEpsg);
}
