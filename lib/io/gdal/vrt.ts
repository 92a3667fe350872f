// GDAL's virtual rasters: stacks, mosaics and subsets of other files.
import { calibrationOf, declaredScale } from '../cube/calibration.js';
import { checkSize } from '../cube/checks.js';
import { jointMask, maskInBand } from '../cube/mask.js';
import { amended, type Metadata, type Raster } from '../cube/raster.js';
import { ignored, quoted } from '../faults.js';
import { type Format, type OpenNamed, refuseOptions } from '../format.js';
import { checkLimit } from '../limits.js';
import { readXml, type XmlElement } from '../xml.js';
import { bandMetadata, calibrationIn, isAlpha, placedBy } from './elements.js';
import { beyondUs, type VrtBand, vrtBandsIn } from './vrt-bands.js';
import { openSources, rasterOfAlike, stackOf, type Vrt } from './vrt-sources.js';

/** GDAL does not know the gains that a product's side file holds, so no VRT repeats them. */
function gainsOfProducts({ opened }: Vrt, bands: VrtBand[]): Metadata | undefined {
  const known = new Map([...opened].map(([path, file]) => [path, calibrationOf(file)]));
  const [gains, offsets] = (['gains', 'offsets'] as const).map((name) =>
    bands.flatMap(({ sources, sourceBands }) => {
      const values = new Set(
        sources.map(({ path }, at) => known.get(path)?.[name][sourceBands[at] as number]),
      );
      return values.size === 1 ? ([...values][0] ?? []) : [];
    }),
  );
  const scales = new Set([...opened.values()].map(declaredScale));
  const agree = gains.length === bands.length && offsets.length === bands.length && scales.size === 1;
  return agree ? { gains, offsets, reflectanceScale: [...scales][0] } : undefined;
}

/** The scale that the VRT states, or else that of its sources if it passes their values on. */
function scaling(vrt: Vrt, elements: XmlElement[], bands: VrtBand[]): Partial<Raster> {
  const stated = elements.map((element) => calibrationIn(vrt.path, element));
  const metadata = {
    gains: stated.map((band) => band?.gain ?? 1),
    offsets: stated.map((band) => band?.offset ?? 0),
  };
  const rescales = bands.some(({ sources }) =>
    sources.some(({ gain, offset }) => gain !== 1 || offset !== 0),
  );
  if (rescales || stated.some(Boolean)) return { metadata };
  const files = [...vrt.opened.values()];
  const products = files.every(({ sensor }) => sensor) ? gainsOfProducts(vrt, bands) : undefined;
  if (products) return { metadata: products };
  const scales = new Set(files.map(declaredScale));
  const calibrated = files.find((file) => {
    const { gains, offsets } = calibrationOf(file);
    return gains.some((gain) => gain !== 1) || offsets.some((offset) => offset !== 0);
  });
  const message = `${vrt.path} does not repeat the gains and offsets of ${calibrated?.files[0]}, so its values are read as they are stored, without that scaling`;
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
  const [bands, masks] = [await vrtBandsIn(path, elements), await vrtBandsIn(path, maskElements)];
  const vrt = { path, size, opened: await openSources(path, [...bands, ...masks], open) };
  const alphaBands = elements.every(isAlpha)
    ? []
    : [...elements.keys()].filter((band) => isAlpha(elements[band]));
  const spectral = <Item>(items: Item[]): Item[] => items.filter((_, band) => !alphaBands.includes(band));
  const stack = await stackOf(vrt, spectral(bands));
  const planes = [...masks, ...alphaBands.map((band) => bands[band])].map((band) =>
    rasterOfAlike(vrt, [{ ...band, noData: undefined }]),
  );
  const reads = [stack, ...planes].reduce((sum, raster) => sum + (raster.reads ?? 1), 0);
  checkLimit(path, 'reads of sources for one window', reads);
  const sources = [...vrt.opened.values()];
  const scaled = amended({ ...stack, warnings: [] }, scaling(vrt, spectral(elements), spectral(bands)));
  const described = amended(scaled, {
    metadata: bandMetadata(path, root, spectral(elements)),
    files: sources.flatMap(({ files }) => files),
    warnings: sources.flatMap(({ warnings = [] }) => warnings),
  });
  return {
    ...placedBy(path, root, described),
    ...(alphaBands.length > 0 && { alphaBands, includingAlpha: await stackOf(vrt, bands) }),
    reads,
    readMask: jointMask(...planes.map((plane) => maskInBand(plane, 0))),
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
