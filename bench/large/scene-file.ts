import { type Cube, type Spectra, synthesizeScene } from 'hyperunmix';
import { createCubeWriter } from 'hyperunmix/io';

export const width = 2048;
export const bands = 224;
export const rowBytes = width * bands * Float32Array.BYTES_PER_ELEMENT;
export const stripRows = 64;
export const materials = 6;
/** The last material covers one square of this side, and nothing else. */
export const rareSide = 6;

/** Writes a float32 ENVI file a strip at a time, and returns its true spectra. */
export async function writeSceneFile(path: string, strips: number): Promise<Spectra> {
  const { endmembers } = await synthesizeScene({ endmembers: materials, bands });
  const common = { data: endmembers.data.subarray(0, (materials - 1) * bands), count: materials - 1, bands };
  const size = { width, height: stripRows };
  const writer = await createCubeWriter(path, {
    width,
    height: strips * stripRows,
    bands,
    sampleType: 'float32',
    interleave: 'bip',
  });
  try {
    for (let strip = 0; strip < strips; strip++) {
      const scene = await synthesizeScene({
        ...size,
        spectra: common,
        block: 16,
        blur: 9,
        purity: 1,
        snr: 30,
        seed: strip,
      });
      if (strip === strips >> 3) addRareMaterial(scene, endmembers.data.subarray(common.data.length));
      await writer.write({ x: 0, y: strip * stripRows, ...size }, scene.cube);
    }
    await writer.finish();
  } finally {
    await writer.discard();
  }
  return endmembers;
}

/** Swaps the mixture in a few pixels for the spectrum, and keeps their noise. */
function addRareMaterial(
  { cube, abundances, endmembers }: { cube: Cube; abundances: Cube; endmembers: Spectra },
  spectrum: ArrayLike<number>,
): void {
  for (let offset = 0; offset < rareSide ** 2; offset++) {
    const pixel = (21 + Math.floor(offset / rareSide)) * width + 1001 + (offset % rareSide);
    for (let band = 0; band < bands; band++) {
      let mixture = 0;
      for (let m = 0; m < endmembers.count; m++) {
        mixture += abundances.data[m * width * stripRows + pixel] * endmembers.data[m * bands + band];
      }
      cube.data[pixel * bands + band] += spectrum[band] - mixture;
    }
  }
}
