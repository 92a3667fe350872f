import { type Extent, type Order, orders, volume } from '../../internal/geometry.js';
import type { Interleave, Warning } from '../../internal/types.js';
import { unpacked } from '../bytes/inflate.js';
import { bytesOf, readAs, type StoredType } from '../bytes/samples.js';
import { type ByteSource, type OpenFiles, readUpTo } from '../bytes/source.js';
import { checkSize } from '../cube/checks.js';
import { type Metadata, type Raster, rawReader } from '../cube/raster.js';
import { damaged, ignored, quoted, unsupported } from '../faults.js';
import { readHead } from '../format.js';
import { refusalOf } from '../refusals.js';
import { bandsIn, wavelengthsInNames } from '../wavelengths.js';
import { dataTypes, type Header } from './header.js';
import { dataBeside, describesTiff } from './locate.js';
import { positionWarnings, readGeoreference } from './map-info.js';

export function isLibrary(header: Header): boolean {
  return /spectral library/i.test(header.text('file type') ?? '');
}

export function sizeOf(header: Header): Extent {
  return {
    width: header.integer('samples'),
    height: header.integer('lines'),
    bands: header.integer('bands'),
  };
}

function listedPositions(header: Header): number[] | undefined {
  return header.numbers('wavelength') ?? header.numbers('wavelengths');
}

function unitOf(header: Header): string | undefined {
  return header.text('wavelength units') ?? header.text('wavelength unit');
}

/** As Specim, Resonon and others name it. */
function exposureOf(header: Header): number | undefined {
  const keys = ['tint', 'shutter', 'exposure time', 'integration time'];
  return keys.map((key) => Number.parseFloat(header.text(key) ?? '')).find((time) => time > 0);
}

export function metadataOf(header: Header): Metadata {
  const bandNames = header.list('band names');
  const listed = listedPositions(header);
  const calibrated = header.text('data gain values') ?? header.text('data offset values');
  const prefix = calibrated ? 'data' : 'data reflectance';
  return {
    ...(bandsIn(listed, unitOf(header), header.numbers('fwhm')) ?? {
      wavelengths: wavelengthsInNames(bandNames),
    }),
    goodBands: header.numbers('bbl'),
    bandNames,
    noData: header.number('data ignore value'),
    reflectanceScale: header.number('reflectance scale factor'),
    gains: header.numbers(`${prefix} gain values`),
    offsets: header.numbers(`${prefix} offset values`),
    exposure: exposureOf(header),
    georeference: readGeoreference(header),
  };
}

function typeOf(header: Header): StoredType {
  const code = header.integer('data type');
  if (code in dataTypes) return dataTypes[code];
  const what = code === 6 || code === 9 ? 'complex samples' : 'samples of an unknown type';
  throw unsupported(header.path, `describes ${what} (data type = ${code})`);
}

function orderOf(header: Header, { bands }: Extent): Order {
  if (describesTiff(header)) return orders.bsq;
  const interleave = header.text('interleave')?.replace(/;.*/, '').trim().toLowerCase();
  if (interleave && Object.hasOwn(orders, interleave)) return orders[interleave as Interleave];
  if (interleave) throw damaged(header.path, `"interleave" is ${quoted(interleave)}, not bsq, bil or bip`);
  if (bands === 1) return orders.bsq;
  throw damaged(header.path, 'it has no "interleave" line');
}

function refuseOddStorage(header: Header): void {
  for (const key of ['major frame offsets', 'minor frame offsets']) {
    if (header.numbers(key)?.some((bytes) => bytes !== 0)) {
      throw unsupported(
        header.path,
        `has "${key}", which are not supported. Convert it with gdal_translate -of ENVI`,
      );
    }
  }
  const fileType = header.text('file type') ?? '';
  if (/meta file|virtual|hdf|jpeg|nitf|erdas/i.test(fileType)) {
    throw unsupported(
      header.path,
      `describes a file of type ${quoted(fileType)}, not raw samples. Convert the data with gdal_translate -of ENVI`,
    );
  }
}

async function samplesIn(data: ByteSource, header: Header, bytes: number): Promise<ByteSource> {
  const gzipped = (await readUpTo(data, 0, 3)).toString('hex') === '1f8b08';
  // The flag is often missing after gzip, or left behind after gunzip.
  if (gzipped && (header.integer('file compression', 0) === 1 || data.size !== bytes)) {
    return unpacked({ source: data }, bytes);
  }
  if (data.size >= bytes) return data;
  throw damaged(data.path, `it holds ${data.size} bytes, but ${header.path} describes ${bytes}`);
}

function doubtsAbout(header: Header): Warning[] {
  const listed = listedPositions(header);
  if (!listed || listed.every(Number.isFinite)) return [];
  return [
    ignored(
      `The wavelengths in ${header.path} are not all numbers, so they are ignored. Give wavelengths (--wavelengths)`,
    ),
  ];
}

/** A header with the wrong type or size still reads without a fault; only the bytes left over betray it. */
function surplusIn(data: ByteSource, header: Header, bytes: number): Warning[] {
  if (data.size <= bytes) return [];
  const message = `${data.path} holds ${data.size} bytes, but ${header.path} describes only ${bytes}. Check its samples, lines, bands, data type and header offset`;
  return [{ code: 'DATA_LEFT_OVER', message }];
}

/** scene.pix may lie beside the header of scene.img, and have a header of its own within. */
async function refuseStranger(
  files: OpenFiles,
  data: ByteSource,
  header: Header,
  bytes: number,
): Promise<void> {
  const own = await dataBeside(files, header, bytes).catch(() => undefined);
  const hasOwn = own && !(own instanceof Error) && own.size === bytes;
  const refusal = header.integer('header offset', 0) === 0 ? refusalOf(await readHead(data)) : undefined;
  if (refusal) throw unsupported(data.path, refusal);
  if (hasOwn)
    throw unsupported(data.path, `is not of a known format, and ${header.path} describes ${own.path}`);
}

/** `named` is the data file where the user named that rather than the header. */
export async function openEnvi(files: OpenFiles, header: Header, named?: ByteSource): Promise<Raster> {
  const size = sizeOf(header);
  const type = typeOf(header);
  const order = orderOf(header, size);
  const offset = header.integer('header offset', 0);
  const byteOrder = header.integer('byte order', 0);
  if (byteOrder > 1) throw damaged(header.path, `"byte order" is ${byteOrder}, not 0 or 1`);
  checkSize(header.path, size, readAs(type));
  refuseOddStorage(header);
  const bytes = offset + volume(size) * bytesOf(type);
  const described = {
    size,
    order,
    sampleType: readAs(type),
    metadata: metadataOf(header),
    warnings: [...doubtsAbout(header), ...positionWarnings(header.path, header)],
    streams: true,
  };
  const data = named ?? (await dataBeside(files, header, bytes));
  if (data instanceof Error) {
    return {
      ...described,
      format: 'envi',
      files: [header.path],
      missingData: data,
      read: () => Promise.reject(data),
    };
  }
  const source = await samplesIn(data, header, bytes);
  if (source.size > bytes) await refuseStranger(files, source, header, bytes);
  const warnings = [...described.warnings, ...surplusIn(source, header, bytes)];
  const read = rawReader({ source, offset, type, bigEndian: byteOrder === 1 }, size, order);
  return { ...described, format: 'envi', files: [data.path, header.path], warnings, read };
}
