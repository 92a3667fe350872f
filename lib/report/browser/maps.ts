import { byId, decodeBytes, decodeColor } from './dom.js';
import { type Grid, LEFT_OUT, type Payload } from './payload.js';

/** The payload's layers, decoded. */
export interface Levels {
  scene: Uint8Array[];
  residual: Uint8Array;
  brightness: Uint8Array;
  abundances: Uint8Array[];
  /** Empty, or one a material. */
  uncertainty: Uint8Array[];
}

const MUTED = [232, 235, 239];

export function decodeLevels({ scene, residual, brightness, materials }: Payload): Levels {
  return {
    scene: scene.map((channel) => decodeBytes(channel.levels)),
    residual: decodeBytes(residual.levels),
    brightness: decodeBytes(brightness.levels),
    abundances: materials.map((material) => decodeBytes(material.abundance.levels)),
    uncertainty: materials.flatMap(({ uncertainty }) =>
      uncertainty ? [decodeBytes(uncertainty.levels)] : [],
    ),
  };
}

export function drawMaps(payload: Payload, levels: Levels): void {
  const { grid, ramps } = payload;
  const drawLayer = (id: string, layer: Uint8Array, ramp: string): void => {
    const colors = decodeBytes(ramp);
    paint(id, grid, levels, (cell) => colors.subarray(3 * layer[cell], 3 * layer[cell] + 3));
  };
  paint('map-scene', grid, levels, (cell) => levels.scene.map((channel) => channel[cell]));
  drawLayer('map-residual', levels.residual, ramps.residual);
  drawLayer('map-brightness', levels.brightness, ramps.brightness);
  for (const [index, layer] of levels.abundances.entries()) drawLayer(`map-${index}`, layer, ramps.abundance);
  for (const [index, layer] of levels.uncertainty.entries())
    drawLayer(`map-uncertainty-${index}`, layer, ramps.residual);
  drawDominant(payload, levels);
}

/** With `only`, the other materials fade, so that no reader depends on telling colours apart. */
export function drawDominant({ grid, materials }: Payload, levels: Levels, only?: number): void {
  const colors = materials.map(({ color }, index) =>
    (only ?? index) === index ? decodeColor(color) : MUTED,
  );
  const { abundances } = levels;
  paint('map-dominant', grid, levels, (cell) => {
    let largest = 0;
    for (let index = 1; index < abundances.length; index++) {
      if (abundances[index][cell] > abundances[largest][cell]) largest = index;
    }
    return colors[largest];
  });
}

function paint(id: string, grid: Grid, levels: Levels, colorOf: (cell: number) => ArrayLike<number>): void {
  const image = new ImageData(grid.columns, grid.rows);
  for (let cell = 0; cell < grid.columns * grid.rows; cell++) {
    if (levels.residual[cell] === LEFT_OUT) continue;
    image.data.set(colorOf(cell), 4 * cell);
    image.data[4 * cell + 3] = 255;
  }
  byId<HTMLCanvasElement>(id).getContext('2d')?.putImageData(image, 0, 0);
}
