// From a VRT's bands, through the files that they name, to rasters.
import { inSlices } from '../../internal/event-loop.js';
import type { Extent } from '../../internal/geometry.js';
import { sizeInWords, withFittingLists } from '../cube/checks.js';
import { bandsOf, gather } from '../cube/gather.js';
import { maskAsBand } from '../cube/mask.js';
import type { Raster } from '../cube/raster.js';
import { stackBands } from '../cube/stack.js';
import { damaged, quoted } from '../faults.js';
import type { OpenNamed } from '../format.js';
import { placeOfBand } from './elements.js';
import { type Layer, painted } from './paint.js';
import { beyondUs, SOURCE_COST, type Source, type VrtBand } from './vrt-bands.js';

/** A VRT with its source files open. */
export interface Vrt {
  path: string;
  size: Extent;
  opened: Map<string, Raster>;
}

export async function openSources(
  path: string,
  bands: VrtBand[],
  open: OpenNamed,
): Promise<Map<string, Raster>> {
  const opened = new Map<string, Raster>();
  for (const { path: named, expected } of bands.flatMap(({ sources }) => sources)) {
    const raster = opened.get(named) ?? withFittingLists(await open(named));
    opened.set(named, raster);
    // GDAL has its own ideas of the bands and the row order of other formats.
    if (!['geotiff', 'envi', 'vrt'].includes(raster.format))
      throw beyondUs(path, `takes bands from ${named}, neither GeoTIFF nor ENVI`);
    if (expected && sizeInWords(expected) !== sizeInWords(raster.size)) {
      throw damaged(
        path,
        `it expects ${sizeInWords(expected)} in ${named}, which has ${sizeInWords(raster.size)}`,
      );
    }
  }
  return opened;
}

/** Stored samples only: a VRT has the last word on what they mean. */
function sourceRaster({ path }: Vrt, opened: Raster, wanted: VrtBand['sourceBands']): Raster {
  if (!wanted.every((band) => band !== 'mask')) return maskAsBand(opened);
  const withoutAlpha = wanted.map((band) => placeOfBand(opened, band));
  const [file, places] = withoutAlpha.every((place) => place !== undefined)
    ? [opened, withoutAlpha]
    : [opened.includingAlpha as Raster, wanted];
  if (places.some((place) => place >= file.size.bands)) {
    throw damaged(path, `it takes a band that ${file.files[0]}, with ${file.size.bands}, does not have`);
  }
  const { wavelengths, fwhm, goodBands, bandNames } = file.metadata;
  const picked = <Item>(items?: Item[]): Item[] | undefined => items && places.map((place) => items[place]);
  const bands = bandsOf(file, places);
  return {
    ...file,
    size: { ...file.size, bands: places.length },
    metadata: {
      wavelengths: picked(wavelengths),
      fwhm: picked(fwhm),
      goodBands: picked(goodBands),
      bandNames: picked(bandNames),
    },
    streams: true,
    read: (box) => gather(bands, box, file.order),
  };
}

function layerOf(vrt: Vrt, source: Source, wanted: VrtBand['sourceBands']): Layer {
  const raster = sourceRaster(vrt, vrt.opened.get(source.path) as Raster, wanted);
  const whole = { x: 0, y: 0, width: raster.size.width, height: raster.size.height };
  const { from = whole, to = whole, resampling } = source;
  const shifts = [from.x - to.x, from.y - to.y];
  const keepsGrid = sizeInWords(from) === sizeInWords(to) && shifts.every(Number.isInteger);
  if (resampling && !keepsGrid) throw beyondUs(vrt.path, `resamples by ${quoted(resampling)}`);
  return { ...source, raster, from, to };
}

/** Bands that differ only in which band of each source they take. Together they decode each block once. */
export function rasterOfAlike(vrt: Vrt, bands: VrtBand[]): Raster {
  const [{ sources, sampleType, background, noData }] = bands;
  const layers = sources.map((source, at) =>
    layerOf(
      vrt,
      source,
      bands.map(({ sourceBands }) => sourceBands[at]),
    ),
  );
  const raster = painted(
    vrt.path,
    { size: { ...vrt.size, bands: bands.length }, sampleType, background },
    layers,
  );
  return { ...raster, metadata: { ...layers[0]?.raster.metadata, noData } };
}

export async function stackOf(vrt: Vrt, bands: VrtBand[]): Promise<Raster> {
  const groups = new Map<string | number, number[]>();
  await inSlices(bands.length, SOURCE_COST * bands[0].sources.length, (from, to) => {
    for (let at = from; at < to; at++) {
      const { sourceBands, ...rest } = bands[at];
      // As text, NaN and the infinities stay apart.
      const key = sourceBands.includes('mask')
        ? at
        : JSON.stringify(rest, (_, value) => (typeof value === 'number' ? String(value) : value));
      const members = groups.get(key) ?? [];
      members.push(at);
      groups.set(key, members);
    }
  });
  const parts: { raster: Raster; bands: number[] }[] = [];
  for (const members of groups.values()) {
    const raster = rasterOfAlike(
      vrt,
      members.map((at) => bands[at]),
    );
    for (const [band, at] of members.entries()) parts[at] = { raster, bands: [band] };
  }
  return stackBands(parts);
}
