import { check, rule } from '../../internal/check.js';
import { inOrder, orders } from '../../internal/geometry.js';
import type { BandPositions } from '../../internal/spectral-axis.js';
import { bytesOf, product } from '../bytes/samples.js';
import { checkLimit } from '../limits.js';
import { storedAxis } from '../wavelengths.js';
import { codeOf, goodBandFlags, type OutputDescription, type Plan } from '../write/plan.js';
import { Class, Element, HEADER_BYTES, numberClasses, numberElements, padded } from './format.js';

type Extra = ArrayLike<number> | number | string | string[] | undefined;

const words = (...values: number[]) => Buffer.from(Uint32Array.from(values).buffer);

function element(type: number, content: Buffer): Buffer {
  return Buffer.concat([words(type, content.length), content], 8 + padded(content.length));
}

/** An array's tag and heading, for a body of `bodyBytes`. */
function heading(name: string, matClass: number, shape: number[], bodyBytes: number): Buffer {
  const parts = Buffer.concat([
    element(Element.uint32, words(matClass, 0)),
    element(Element.int32, words(...shape)),
    element(Element.int8, Buffer.from(name)),
  ]);
  return Buffer.concat([words(Element.matrix, parts.length + bodyBytes), parts]);
}

function array(name: string, matClass: number, shape: number[], body: Buffer): Buffer {
  return Buffer.concat([heading(name, matClass, shape, body.length), body]);
}

function encode(name: string, value: Extra): Buffer {
  if (value === undefined) return Buffer.alloc(0);
  if (typeof value === 'string')
    return array(name, Class.char, [1, [...value].length], element(Element.utf8, Buffer.from(value)));
  if (Array.isArray(value) && typeof value[0] === 'string') {
    return array(name, Class.cell, [value.length, 1], Buffer.concat(value.map((text) => encode('', text))));
  }
  const numbers = Float64Array.from(typeof value === 'number' ? [value] : (value as ArrayLike<number>));
  const body = element(codeOf(numberElements, 'float64'), Buffer.from(numbers.buffer));
  return array(name, codeOf(numberClasses, 'float64'), [1, numbers.length], body);
}

/** Version 5, uncompressed. What describes the array follows it as variables of its own. */
export function planMat(
  path: string,
  description: OutputDescription,
  variable = 'cube',
  spectra?: { shape: number[]; names?: string[]; classes?: string[] } & BandPositions,
): Plan {
  const { sampleType, georeference } = description;
  const { wavelengths, spectralAxis }: BandPositions = spectra ?? description;
  const ownAxis = storedAxis({ spectralAxis });
  const extras: Record<string, Extra> = {
    wavelengths,
    spectralAxis: ownAxis?.values,
    spectralAxisUnits: ownAxis?.units,
    fwhm: storedAxis(spectra ?? description)?.widths,
    names: spectra?.names,
    classes: spectra?.classes,
    bandNames: description.bandNames,
    goodBands: goodBandFlags(description),
    noData: description.noData,
    reflectanceScale: description.reflectanceScale,
    geoTransform: georeference?.transform,
    epsg: georeference?.epsg,
    wkt: georeference?.wkt,
  };
  const isFree = (name: unknown) =>
    /^[a-z]\w{0,62}$/i.test(String(name)) && !Object.hasOwn(extras, String(name));
  check('variable', variable, rule(`a MATLAB name other than ${Object.keys(extras).join(', ')}`, isFree));
  const shape = spectra?.shape ?? inOrder(description, orders.bip);
  const bytes = product(shape) * bytesOf(sampleType);
  checkLimit(path, 'bytes in a MAT variable', bytes, 'Write ENVI, GeoTIFF or NPY instead');
  const title = `${'MATLAB 5.0 MAT-file, written by hyperunmix'.padEnd(HEADER_BYTES - 4)}\0\x01IM`;
  return {
    dataPath: path,
    order: orders.bip.toReversed(),
    before: Buffer.concat([
      Buffer.from(title, 'latin1'),
      heading(variable, codeOf(numberClasses, sampleType), shape, 8 + padded(bytes)),
      words(codeOf(numberElements, sampleType), bytes),
    ]),
    after: Buffer.concat([
      Buffer.alloc(padded(bytes) - bytes),
      ...Object.entries(extras).map(([name, value]) => encode(name, value)),
    ]),
  };
}
