// GDAL's virtual rasters: stacks, mosaics and subsets of other files.
import { inSlices } from '../../event-loop.js';
import type { Warning } from '../../types.js';
import { calibrationOf, declaredScale } from '../cube/calibration.js';
import { checkSize, sizeInWords, withFittingLists } from '../cube/checks.js';
import { bandsOf, gather } from '../cube/gather.js';
import type { Extent } from '../cube/geometry.js';
import { jointMask, maskAsBand, maskInBand } from '../cube/mask.js';
import { amended, type Metadata, type Raster } from '../cube/raster.js';
import { stackBands, withAlpha } from '../cube/stack.js';
import { damaged, ignored, quoted } from '../faults.js';
import { type Format, type OpenNamed, refuseOptions } from '../format.js';
import { checkLimit } from '../limits.js';
import { readXml, type XmlElement } from '../xml.js';
import { bandMetadata, calibrationIn, georeferenceIn, isAlpha, placeOfBand } from './elements.js';
import { type Layer, painted } from './paint.js';
import { beyondUs, type Source, type VrtBand, vrtBandIn } from './vrt-bands.js';

/** A VRT with its source files open. */
interface Vrt {
  path: string;
  size: Extent;
  opened: Map<string, Raster>;
}

async function openSources(path: string, bands: VrtBand[], open: OpenNamed): Promise<Map<string, Raster>> {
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
function sourceRaster({ path }: Vrt, file: Raster, wanted: VrtBand['sourceBands']): Raster {
  const places = wanted.map((band) => (band === 'mask' ? undefined : placeOfBand(file, band)));
  if (!places.every((place) => place !== undefined)) return maskAsBand(file);
  if (places.some((place) => place >= file.size.bands)) {
    throw damaged(path, `it takes a band that ${file.files[0]}, with ${file.size.bands}, does not have`);
  }
  const { wavelengths, goodBands, bandNames } = file.metadata;
  const picked = <Item>(items?: Item[]): Item[] | undefined => items && places.map((place) => items[place]);
  const bands = bandsOf(file, places);
  return {
    ...file,
    size: { ...file.size, bands: places.length },
    metadata: {
      wavelengths: picked(wavelengths),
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
function rasterOfAlike(vrt: Vrt, bands: VrtBand[]): Raster {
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

async function stackOf(vrt: Vrt, bands: VrtBand[]): Promise<Raster> {
  const groups = new Map<string | number, number[]>();
  await inSlices(bands.length, 2000 * bands[0].sources.length, (from, to) => {
    for (let at = from; at < to; at++) {
      const { sourceBands, ...rest } = bands[at];
      const takesMask = sourceBands.some(
        (band, source) =>
          band === 'mask' || vrt.opened.get(rest.sources[source].path)?.alphaBands?.includes(band),
      );
      const key = takesMask
        ? at
        : JSON.stringify(rest, (_, value) => (typeof value === 'number' ? String(value) : value));
      groups
        .set(key, groups.get(key) ?? [])
        .get(key)
        ?.push(at);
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

/** The scale that the VRT states, or else that of its sources if it passes their values on. */
function scaling(
  vrt: Vrt,
  elements: XmlElement[],
  bands: VrtBand[],
): { metadata: Metadata; warnings: Warning[] } {
  const stated = elements.map((element) => calibrationIn(vrt.path, element));
  const metadata = {
    gains: stated.map((band) => band?.gain ?? 1),
    offsets: stated.map((band) => band?.offset ?? 0),
  };
  const rescales = bands.some(
    ({ sources }, at) =>
      !isAlpha(elements[at]) && sources.some(({ gain, offset }) => gain !== 1 || offset !== 0),
  );
  if (rescales || stated.some(Boolean)) return { metadata, warnings: [] };
  const files = [...vrt.opened.values()];
  const scales = new Set(files.map(declaredScale));
  const calibrated = files.find((file) => {
    const { gains, offsets } = calibrationOf(file);
    return gains.some((gain) => gain !== 1) || offsets.some((offset) => offset !== 0);
  });
  const message = `${vrt.path} does not repeat the gains and offsets of ${calibrated?.files[0]}, so its values are the stored ones`;
  return {
    metadata: { reflectanceScale: scales.size === 1 ? declaredScale(files[0]) : undefined },
    warnings: calibrated ? [ignored(message)] : [],
  };
}

async function openVrt(path: string, root: XmlElement, open: OpenNamed): Promise<Raster> {
  const kind = root.attribute('subClass');
  if (kind || root.first('Group'))
    throw beyondUs(path, kind ? `is a ${quoted(kind)}` : 'is multidimensional');
  const elements = root.all('VRTRasterBand');
  const [width, height] = ['rasterXSize', 'rasterYSize'].map((side) => Number(root.attribute(side)));
  const size = { width, height, bands: elements.length };
  checkSize(path, size, 'uint8');
  const maskElements = [root, ...elements].flatMap((element) => element.all('MaskBand', 'VRTRasterBand'));
  const [bands, masks] = [elements, maskElements].map((list) =>
    list.map((element) => vrtBandIn(path, element)),
  );
  const vrt = { path, size, opened: await openSources(path, [...bands, ...masks], open) };
  const files = [...vrt.opened.values()];
  const maskBands = masks.map((mask) => rasterOfAlike(vrt, [mask]));
  const stack = await stackOf(vrt, bands);
  const reads = [stack, ...maskBands].reduce((sum, raster) => sum + (raster.reads ?? 1), 0);
  checkLimit(path, 'reads of sources for one window', reads);
  const { metadata, warnings } = scaling(vrt, elements, bands);
  const alphaBands = [...elements.keys()].filter((band) => isAlpha(elements[band]));
  const described = amended({ ...stack, warnings }, { metadata, files: files.flatMap((file) => file.files) });
  const raster = withAlpha(described, alphaBands);
  const spectral = elements.filter((_, band) => !raster.alphaBands?.includes(band));
  return {
    ...amended(raster, {
      metadata: { ...bandMetadata(path, root, spectral), georeference: georeferenceIn(path, root) },
      warnings: files.flatMap((file) => file.warnings ?? []),
    }),
    reads,
    readMask: jointMask(raster.readMask, ...maskBands.map((mask) => maskInBand(mask, 0))),
  };
}

export const vrt: Format = {
  what: 'a virtual image',
  recognises: ({ text = '' }) => /^\s*</.test(text) && text.includes('<VRTDataset'),
  async cube(_, source, options, open) {
    refuseOptions(source.path, options, 'variable', 'layout', 'pixelOrder', 'orthorectify');
    return openVrt(source.path, await readXml(source), open);
  },
};
