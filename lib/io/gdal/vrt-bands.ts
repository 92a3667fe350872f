// What a VRT says of each band's samples, as plain data.
import { inSlices } from '../../internal/event-loop.js';
import type { SampleType, Window } from '../../internal/types.js';
import { pathNamedIn } from '../access.js';
import { readAs, type StoredType } from '../bytes/samples.js';
import { damaged, quoted, unsupported } from '../faults.js';
import type { XmlElement } from '../xml.js';
import { numberIn } from './elements.js';
import type { Layer } from './paint.js';

export interface Source extends Omit<Layer, 'raster' | 'from' | 'to'> {
  path: string;
  from?: Window;
  to?: Window;
  /** Unless the nearest pixel is taken. */
  resampling?: string;
  /** The size that the file had when the VRT was made. */
  expected?: { width: number; height: number };
}

export interface VrtBand {
  sampleType: SampleType;
  background: number;
  noData?: number;
  sources: Source[];
  /** For each source, its band from 0, or its mask. */
  sourceBands: (number | 'mask')[];
}

export function beyondUs(path: string, what: string): Error {
  return unsupported(path, `is a VRT that ${what}, which is not supported. Write it out with gdal_translate`);
}

function typeOf(path: string, band: XmlElement): SampleType {
  const name = (band.attribute('dataType') ?? 'Byte').toLowerCase();
  if (name === 'byte')
    return band.all('Metadata', 'MDI').some(({ content }) => content === 'SIGNEDBYTE') ? 'int8' : 'uint8';
  if (/^(u?int(16|32|64)|int8|float(16|32|64))$/.test(name)) return readAs(name as StoredType);
  throw unsupported(path, `has samples of type ${quoted(name)}, which are not real numbers`);
}

function rectangleIn(path: string, element: XmlElement | undefined): Window | undefined {
  if (!element) return undefined;
  const [x, y, width, height] = ['xOff', 'yOff', 'xSize', 'ySize'].map(
    (name) => numberIn(path, element, name) ?? Number.NaN,
  );
  if (Number.isFinite(x + y + width + height) && width > 0 && height > 0) return { x, y, width, height };
  throw damaged(path, `its ${element.name} is not a rectangle`);
}

function sourceIn(path: string, element: XmlElement): Source {
  if (!/^(Simple|Complex|Averaged)Source$/i.test(element.name))
    throw beyondUs(path, `has a ${quoted(element.name)}`);
  const beyond = ['LUT', 'Exponent', 'ColorTableComponent', 'OpenOptions', 'VRTDataset'].find((name) =>
    element.first(name),
  );
  if (beyond) throw beyondUs(path, `has a source with ${beyond}`);
  const name = element.first('SourceFilename');
  if (!name?.content.trim()) throw damaged(path, 'one of its sources names no file');
  const complex = element.is('ComplexSource') ? element : undefined;
  const resampling = element.is('AveragedSource') ? 'average' : element.attribute('resampling');
  const [width, height] = ['RasterXSize', 'RasterYSize'].map((side) =>
    numberIn(path, element.first('SourceProperties'), side),
  );
  const [from, to] = [
    rectangleIn(path, element.first('SrcRect')),
    rectangleIn(path, element.first('DstRect')),
  ];
  if (!from !== !to) throw damaged(path, 'one of its sources has only one of SrcRect and DstRect');
  return {
    path: pathNamedIn(path, name.content.trim(), name.attribute('relativeToVRT') === '1'),
    from,
    to,
    resampling: /^near/i.test(resampling ?? 'nearest') ? undefined : resampling,
    expected: width && height ? { width, height } : undefined,
    transparent: numberIn(path, complex, 'NODATA'),
    usesMask: /^(true|yes|on|1)$/i.test(complex?.text('UseMaskBand') ?? ''),
    gain: numberIn(path, complex, 'ScaleRatio') ?? 1,
    offset: numberIn(path, complex, 'ScaleOffset') ?? 0,
  };
}

function sourceBandIn(path: string, element: XmlElement): number | 'mask' {
  const text = element.text('SourceBand') ?? '1';
  if (/^mask/i.test(text)) return 'mask';
  if (/^[1-9]\d*$/.test(text)) return Number(text) - 1;
  throw damaged(path, `its SourceBand is ${quoted(text)}, not a band's number`);
}

/** Reading a source takes about as long as copying this many samples. */
export const SOURCE_COST = 10_000;

export async function vrtBandsIn(path: string, elements: XmlElement[]): Promise<VrtBand[]> {
  const bands: VrtBand[] = [];
  for (const element of elements) {
    const kind = element.attribute('subClass');
    if (kind && kind !== 'VRTSourcedRasterBand') throw beyondUs(path, `has a ${quoted(kind)}`);
    const noData = numberIn(path, element, 'NoDataValue');
    const band: VrtBand = {
      sampleType: typeOf(path, element),
      background: noData ?? 0,
      noData: numberIn(path, element, 'HideNoDataValue') ? undefined : noData,
      sources: [],
      sourceBands: [],
    };
    const sources = element.children.filter(({ name }) => /Source$/i.test(name));
    await inSlices(sources.length, SOURCE_COST, (from, to) => {
      for (const source of sources.slice(from, to)) {
        band.sources.push(sourceIn(path, source));
        band.sourceBands.push(sourceBandIn(path, source));
      }
    });
    bands.push(band);
  }
  return bands;
}
