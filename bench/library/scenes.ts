import { type Cube, type Spectra, synthesizeScene } from 'hyperunmix';
import { readCube, readSpectra } from 'hyperunmix/io';
import { quick } from '../speed/measure.js';
import { sharedPath } from '../support/paths.js';

export interface LibraryScene {
  name: string;
  cube: Cube<Float32Array>;
  library: Spectra;
  /** A map for each spectrum, where they are known. */
  truth?: Float32Array;
}

/** Its pixels without a gap, as reflectance, in rows of 64. */
export async function potsdam(rows: number): Promise<LibraryScene> {
  const scene = await readCube(sharedPath('scenes', 'potsdam', 'potsdam.hdr'));
  const { wavelengths: _, ...library } = await readSpectra(sharedPath('scenes', 'potsdam', 'library.csv'), {
    classes: 'class',
  });
  const { bands, noData, reflectanceScale = 1 } = scene;
  const [width, height] = [64, quick ? 2 : rows];
  const pixels = Array.from({ length: scene.width * scene.height }, (_, pixel) =>
    scene.data.subarray(pixel * bands, (pixel + 1) * bands),
  ).filter((pixel) => !pixel.includes(noData as number));
  const data = Float32Array.from({ length: width * height * bands }, (_, i) => {
    const pixel = Math.floor((Math.floor(i / bands) * pixels.length) / (width * height));
    return pixels[pixel][i % bands] / reflectanceScale;
  });
  return {
    name: `Potsdam, ${width * height} pixels, 75 spectra`,
    cube: { data, width, height, bands },
    library,
  };
}

/** The first `present` of some of the 240 USGS spectra of the sparse unmixing literature, at 30 dB. */
export async function minerals(side: number, present: number, count: number): Promise<LibraryScene> {
  const all = await readSpectra(sharedPath('data', 'dc1', 'EE.mat'), { layout: 'bands,spectra' });
  const first = (rows: number): Spectra => ({
    data: all.data.slice(0, rows * all.bands),
    count: rows,
    bands: all.bands,
  });
  const width = quick ? 24 : side;
  const { cube, abundances } = await synthesizeScene({
    width,
    height: width,
    spectra: first(present),
    snr: 30,
  });
  const truth = new Float32Array(count * width * width);
  truth.set(abundances.data);
  return {
    name: `Generated, ${width} × ${width}, ${present} of ${count} spectra`,
    cube: cube as Cube<Float32Array>,
    library: first(count),
    truth,
  };
}
