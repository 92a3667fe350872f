import { synthesizeScene } from 'hyperunmix';
import { createCubeWriter, writeSpectra } from 'hyperunmix/io';

export const bands = 198;
export const materials = 4;
const stripRows = 100;
const reflectanceScale = 10_000;

export interface Form {
  name: string;
  title: string;
  /** For peer.py. */
  settings: object;
}

export function formsFor(side: number): Form[] {
  // A tile a quarter of the scene at most, so that there is more than one to share out.
  const tile = side >= 1000 ? 512 : 256;
  const tiles = ['TILED=YES', `BLOCKXSIZE=${tile}`, `BLOCKYSIZE=${tile}`, 'INTERLEAVE=PIXEL'];
  const envi = (...options: string[]): object => ({ driver: 'ENVI', options });
  const tiff = (...options: string[]): object => ({ driver: 'GTiff', options });
  const gzip = { compression: 'gzip', compression_opts: 1 };
  const forms: [string, string, object][] = [
    ['bsq.img', 'ENVI, BSQ', envi('INTERLEAVE=BSQ')],
    ['bil.img', 'ENVI, BIL', envi('INTERLEAVE=BIL')],
    ['float32.h5', 'HDF5, plain float32', { dtype: 'f4' }],
    ['gzip.h5', 'HDF5, gzip', { ...gzip, chunks: [100, 25, 33] }],
    [
      'small-chunks.h5',
      'HDF5, shuffle and gzip, small chunks',
      { ...gzip, chunks: [13, 13, 13], shuffle: true },
    ],
    ['deflate.tif', 'GeoTIFF, deflate tiles', tiff(...tiles, 'COMPRESS=DEFLATE', 'PREDICTOR=2', 'ZLEVEL=1')],
    ['zstd.tif', 'GeoTIFF, Zstandard tiles', tiff(...tiles, 'COMPRESS=ZSTD', 'PREDICTOR=2', 'ZSTD_LEVEL=1')],
    ['lerc.tif', 'GeoTIFF, LERC tiles', tiff(...tiles, 'COMPRESS=LERC')],
    ['lzw.tif', 'GeoTIFF, LZW strips', tiff('COMPRESS=LZW', 'INTERLEAVE=BAND')],
  ];
  return forms.map(([name, title, settings]) => ({ name, title, settings }));
}

/** A square ENVI file of int16 reflectances. */
export async function writeScene(path: string, side: number): Promise<void> {
  const { endmembers: spectra } = await synthesizeScene({ endmembers: materials, bands });
  const writer = await createCubeWriter(path, { width: side, height: side, bands, sampleType: 'int16' });
  try {
    for (let y = 0; y < side; y += stripRows) {
      const size = { width: side, height: Math.min(stripRows, side - y) };
      const { cube } = await synthesizeScene({
        ...size,
        spectra,
        block: 16,
        blur: 9,
        purity: 1,
        snr: 35,
        seed: y,
      });
      const data = new Int16Array(cube.data.length);
      for (let i = 0; i < data.length; i++) data[i] = cube.data[i] * reflectanceScale;
      await writer.write({ x: 0, y, ...size }, { ...cube, data });
    }
    await writer.finish();
  } finally {
    await writer.discard();
  }
}

/** A table of spectra, a column each, at every nanometre of a field spectrometer. */
export async function writeLibrary(path: string, count: number): Promise<void> {
  const wavelengths = Array.from({ length: 2151 }, (_, band) => 350 + band);
  const data = Float32Array.from(
    { length: count * wavelengths.length },
    (_, i) => 0.5 + 0.4 * Math.sin(i / 97),
  );
  await writeSpectra(path, { data, count, bands: wavelengths.length, wavelengths });
}
