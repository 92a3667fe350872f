import type { Head } from './format.js';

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

/** For a format that is known but not read: what it is, and what to do about it. */
export function refusalOf({ bytes, letters, text = '' }: Head): string | undefined {
  if (bytes.length === 0) return 'is empty';
  const signed = refusals.find(([signature]) => letters.startsWith(signature));
  if (signed) return signed[1];
  if (isMat4(bytes)) return 'is a version 4 MAT file, which is not supported. Save it with -v7';
  if (letters.startsWith('MATLAB ') && bytes.length < 128)
    return 'is a MAT file that is cut short within its header';
  const isEsri = /^\s*NROWS\s+\d/im.test(text) && /^\s*NCOLS\s+\d/im.test(text);
  return isEsri ? `is an ESRI header, not an ENVI one, ${CONVERT}` : undefined;
}
