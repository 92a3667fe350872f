import { type ByteSource, readUpTo } from './bytes/source.js';
import { decodeText } from './text/decode.js';

export type Content = 'envi-header' | 'tiff' | 'npy' | 'zip' | 'mat5' | 'mat73' | 'hdf5' | 'text' | 'other';

export interface Detected {
  content: Content;
  /** For a format that is known but not read: what it is, and what to do about it. */
  refusal?: string;
}

const HDF5 = '\x89HDF\r\n\x1a\n';

const signatures: [string, Content][] = [
  ['II*\0', 'tiff'],
  ['MM\0*', 'tiff'],
  ['II+\0', 'tiff'],
  ['MM\0+', 'tiff'],
  ['\x93NUMPY', 'npy'],
  ['PK\x03\x04', 'zip'],
  ['PK\x05\x06', 'zip'],
  [HDF5, 'hdf5'],
];

const CONVERT = 'which is not supported. Convert it with gdal_translate -of ENVI';
const NETCDF3 = 'is a NetCDF-3 file, which is not supported. Convert it to NetCDF-4 with nccopy -k nc4';

const refusals: [string, string][] = [
  ['CDF\x01', NETCDF3],
  ['CDF\x02', NETCDF3],
  ['CDF\x05', NETCDF3],
  ['\x0e\x03\x13\x01', `is an HDF4 file, ${CONVERT}`],
  ['\0\0\0\x0cjP  ', `is a JPEG 2000 image, ${CONVERT}`],
  ['EHFA_HEADER', `is an ERDAS Imagine image, ${CONVERT}`],
  ['\x89PNG', 'is a PNG picture, not spectral data'],
  ['\xff\xd8\xff', 'is a JPEG picture, not spectral data'],
  ['\xd0\xcf\x11\xe0', 'is an Excel workbook or other Office file. Save it as CSV'],
  ['\x1f\x8b', 'is compressed with gzip and has no ENVI header beside it. Unpack it first'],
  ['version https://git-lfs', 'is a Git LFS pointer, not the data. Fetch it with git lfs pull'],
];

/** Version 4 has no signature: five plausible integers, then a name. */
function isMat4(head: Buffer): boolean {
  if (head.length < 22) return false;
  return [head.readUInt32LE, head.readUInt32BE].some((read) => {
    const [type, rows, , imaginary, name] = [0, 4, 8, 12, 16].map((at) => read.call(head, at));
    const named = name > 1 && name < 64 && head[19 + name] === 0 && head[20] >= 65;
    return type % 1000 <= 52 && type < 2000 && rows > 0 && imaginary <= 1 && named;
  });
}

function detectText(text: string): Detected {
  if (/^\s*ENVI\b(?!\sASCII)/i.test(text) && /[=\n\r]/.test(text)) return { content: 'envi-header' };
  if (/^\s*NROWS\s+\d/im.test(text) && /^\s*NCOLS\s+\d/im.test(text)) {
    return { content: 'other', refusal: `is an ESRI header, not an ENVI one, ${CONVERT}` };
  }
  const isBinary = [...text].some((letter) => letter < ' ' && !'\t\n\r\f\x1a'.includes(letter));
  return { content: isBinary ? 'other' : 'text' };
}

/** Tells a file's format from its first bytes. Raw ENVI samples have no signature, so they are `'other'` or `'text'`. */
export async function detect(source: ByteSource): Promise<Detected> {
  const head = await readUpTo(source, 0, 4104);
  const start = head.toString('latin1');
  const signed = signatures.find(([signature]) => start.startsWith(signature));
  if (signed) return { content: signed[1] };
  const matVersion = start.slice(124, 128);
  if (['\0\x01IM', '\x01\0MI'].includes(matVersion)) return { content: 'mat5' };
  if (['\0\x02IM', '\x02\0MI'].includes(matVersion)) return { content: 'mat73' };
  if ([512, 1024, 2048, 4096].some((userBlock) => start.startsWith(HDF5, userBlock)))
    return { content: 'hdf5' };
  const refusal = refusals.find(([signature]) => start.startsWith(signature))?.[1];
  if (refusal) return { content: 'other', refusal };
  if (isMat4(head)) {
    return { content: 'other', refusal: 'is a version 4 MAT file, which is not supported. Save it with -v7' };
  }
  if (start.startsWith('MATLAB ') && head.length < 128) {
    return { content: 'other', refusal: 'is a MAT file that is cut short within its header' };
  }
  return head.length === 0 ? { content: 'other', refusal: 'is empty' } : detectText(decodeText(head));
}
