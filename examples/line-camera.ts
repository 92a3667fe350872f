// Sorts the lines of a push-broom camera as they arrive. A generated scene stands in for the camera.
import { type Cube, createMapper, fitModel, synthesizeScene } from 'hyperunmix';

const [width, height, bands, materials] = [640, 64, 224, 6];
const LINES = 20_000;

/** What the sensor counts for a reflectance: its columns differ in their dark level and their sensitivity. */
function countsOf(rows: number, reflectanceAt: (sample: number) => number): Cube<Uint16Array> {
  const data = new Uint16Array(rows * width * bands).map((_, sample) => {
    const column = Math.floor(sample / bands) % width;
    return 200 + (column % 17) + (3000 + 2 * column) * reflectanceAt(sample);
  });
  return { data, width, height: rows, bands };
}

async function main(): Promise<void> {
  const belt = await synthesizeScene({ width, height, bands, endmembers: materials, purity: 1, snr: 30 });
  const frames = countsOf(height, (sample) => belt.cube.data[sample]).data;

  // Once: the model, the references, and the array that every line's maps go into.
  const model = await fitModel(belt.cube, { spectra: belt.endmembers });
  const mapper = createMapper(model, { white: countsOf(4, () => 1), dark: countsOf(4, () => 0), threads: 1 });
  const into = { abundances: new Float32Array(materials * width) };

  const microseconds = new Float64Array(LINES);
  let rejected = 0;
  for (let line = 0; line < LINES; line++) {
    const data = frames.subarray((line % height) * width * bands, ((line % height) + 1) * width * bands);
    const began = performance.now();
    mapper.mapSync({ data, width, height: 1, bands }, into);
    microseconds[line] = 1000 * (performance.now() - began);
    // The first `width` values are the first material's share of each pixel.
    for (let x = 0; x < width; x++) rejected += Number(into.abundances[x] > 0.5);
  }

  microseconds.sort();
  const [median, p99] = [0.5, 0.99].map((share) => microseconds[share * LINES].toFixed(0));
  console.log(`${LINES} lines of ${width} pixels and ${bands} bands: median ${median} µs, p99 ${p99} µs`);
  console.log(
    `${((100 * rejected) / (LINES * width)).toFixed(1)}% of the belt is mostly ${model.names?.[0]}`,
  );
}

void main();
