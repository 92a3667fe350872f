// What is known but not read: what it is, and what to do about it.
import { join } from 'node:path';
import { UnmixError } from '../internal/errors.js';
import { isLocal, isRemote } from './access.js';
import { hasCode } from './faults.js';
import type { Head } from './format.js';

const CONVERT = 'which is not supported. Convert it with gdal_translate -of ENVI';
const NETCDF3 = 'is a NetCDF-3 file, which is not supported. Convert it to NetCDF-4 with nccopy -k nc4';

const ZARR = 'a Zarr store. Name its folder';
const EXPORT = 'which is not supported. Export the map or the spectra as text';
const UNPACK = 'is an archive or a compressed file. Unpack it first';
const BAND_FILES = "Name the band files instead, as in 'scene_B*.TIF'";

const refusals: [string, string][] = [
  ['CDF\x01', NETCDF3],
  ['CDF\x02', NETCDF3],
  ['CDF\x05', NETCDF3],
  ['\x0e\x03\x13\x01', `is an HDF4 file, ${CONVERT}`],
  ['\0\0\0\x0cjP  ', `is a JPEG 2000 image, ${CONVERT}`],
  ['EHFA_HEADER', `is an ERDAS Imagine image, ${CONVERT}`],
  ['\xffO\xffQ', `is a JPEG 2000 image, ${CONVERT}`],
  ['PCIDSK  ', `is a PCIDSK image, ${CONVERT}`],
  ['NITF0', `is a NITF image, ${CONVERT}`],
  ['SIMPLE  =', `is a FITS file, ${CONVERT}`],
  ['GRIB\0', `is a GRIB file, ${CONVERT}`],
  ['SQLite format 3', `is a GeoPackage or other SQLite database, ${CONVERT}`],
  ['WDF1', `is a Renishaw WiRE file, ${EXPORT}`],
  ['WIT_PR', `is a WITec project, ${EXPORT}`],
  ['\n\n\xfe\xfe', `is a Bruker OPUS file, ${EXPORT}`],
  ['Spectral Data File', `is a Thermo OMNIC file, ${EXPORT}`],
  ['\x80\x04\x95', 'is a Python pickle, which is never loaded. Save the array with numpy.save'],
  ['\x80\x05\x95', 'is a Python pickle, which is never loaded. Save the array with numpy.save'],
  ['BZh91AY', UNPACK],
  ['\xfd7zXZ', UNPACK],
  ['7z\xbc\xaf', UNPACK],
  ['Rar!\x1a', UNPACK],
  ['(\xb5/\xfd', UNPACK],
  ['%PDF-', 'is a PDF document, not spectral data'],
  [
    '\x89PNG',
    'is a PNG picture, not spectral data. For a mask or a band, convert it with gdal_translate -of GTiff',
  ],
  ['\xff\xd8\xff', 'is a JPEG picture, not spectral data'],
  ['\xd0\xcf\x11\xe0', 'is an Excel workbook or other Office file. Save it as CSV'],
  ['\x1f\x8b', 'is compressed with gzip and has no ENVI header beside it. Unpack it first'],
  ['version https://git-lfs', 'is a Git LFS pointer, not the data. Fetch it with git lfs pull'],
];

/** Text that describes data without holding any. The first that fits counts. */
const descriptions: [RegExp, string][] = [
  [/^\s*<(!doctype html|html)/i, 'is a web page, not the data. The download may have needed a login'],
  [/^\s*\{.*"zarr_(consolidated_)?format"/s, `is part of ${ZARR}`],
  [/^\s*\{.*"stac_version"/s, 'is a STAC description, not the data. Name the image that it describes'],
  [/<PAMDataset/, "is GDAL's side file. Name the image beside it, and this is read too"],
  [
    /<level_X/,
    'is the metadata of an EnMAP product. Name the SPECTRAL_IMAGE beside it, and this is read too',
  ],
  [
    /<\w+:Level-\w+_(User_Product|Tile_ID)/,
    'is the metadata of a Sentinel-2 product. Convert its JPEG 2000 bands with gdal_translate -of GTiff',
  ],
  [
    /^\s*GROUP = (LANDSAT|L1)_METADATA_FILE|<LANDSAT_METADATA_FILE/,
    `is the metadata of a Landsat product. ${BAND_FILES}`,
  ],
  [/^\s*(PDS_VERSION_ID|Object = IsisCube)|<Product_Observational/, `is a PDS or ISIS label, ${CONVERT}`],
  [/^\s*DatasetHeader Begin/, `is an ER Mapper header, ${CONVERT}`],
  [/^\s*ENVI META/, 'is an ENVI meta file, which is not supported. Name the files that it lists instead'],
  [/^##TITLE=.*\(X\+\+\(/s, `is a JCAMP-DX file of packed lines, ${EXPORT}`],
  [
    /^#FORMAT\W+EMSA.*#DATATYPE\W+Y\s/is,
    'is an EMSA file without its energies. Save it with the data type XY',
  ],
  [/^LBLSIZE=\d/, `is a VICAR image, ${CONVERT}`],
  [
    /^\s*<(\?xml|[a-z][\w:]*( xmlns|>\s*<))/i,
    'is an XML file, but not a VRT. Name the image that it describes',
  ],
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

export function refusalOf({ bytes, letters, text = letters }: Head): string | undefined {
  if (bytes.length === 0) return 'is empty';
  const signed = refusals.find(([signature]) => letters.startsWith(signature));
  if (signed) return signed[1];
  if (letters.startsWith('ustar', 257)) return UNPACK;
  const described = descriptions.find(([pattern]) => pattern.test(text));
  if (described) return described[1];
  if (isMat4(bytes)) return 'is a version 4 MAT file, which is not supported. Save it with -v7';
  if (letters.startsWith('MATLAB ') && bytes.length < 128)
    return 'is a MAT file that is cut short within its header';
  const isEsri = /^\s*NROWS\s+\d/im.test(text) && /^\s*NCOLS\s+\d/im.test(text);
  return isEsri ? `is an ESRI header or grid, not an ENVI file, ${CONVERT}` : undefined;
}

/** For a ZIP file whose first entry shows that it is no NPZ. */
export function refusalOfArchive({ bytes, letters }: Head): string | undefined {
  if (!letters.startsWith('PK\x03\x04') || bytes.length < 30) return undefined;
  const name = letters.slice(30, 30 + bytes.readUInt16LE(26));
  if (/\.npy$/i.test(name)) return undefined;
  if (/^(\[Content_Types\]|_rels\/|xl\/|docProps\/|mimetype$)/.test(name))
    return 'is a workbook or other Office file. Save it as CSV';
  if (/\/data\.pkl$/.test(name))
    return 'is a PyTorch file, which is never loaded. Save the array with numpy.save';
  return /(\/|\.(tiff?|hdr|img|xml|he5|h5|nc|jp2))$/i.test(name) && !letters.includes('.npy')
    ? UNPACK
    : undefined;
}

export function isFolder(error: unknown): boolean {
  return hasCode(error, 'FILE_UNREADABLE') && error.message.endsWith('it is a folder');
}

/** The error for a path that could not be opened, with the cause where that is more than a missing file. */
export function explained(path: string, error: unknown): unknown {
  if (!(error instanceof UnmixError)) return error;
  if (error.code === 'FILE_NOT_FOUND' && isLocal(path) && isRemote(path)) {
    return new UnmixError(error.code, `${error.message}: only http://, https:// and s3:// URLs are read`);
  }
  if (!isFolder(error)) return error;
  return new UnmixError(
    error.code,
    `${error.message}. Name a file in it, or its band files as in '${join(path, '*.tif')}'`,
  );
}
