// Products with matrices that have a column a pixel, as fast as JavaScript runs them. V8 neither unrolls nor
// vectorises and checks every index, so the loops are generated with a panel of the small matrix in variables.
import { type Matrix, zeros } from './matrix.js';

/** Few enough that their columns stay in the cache between products. */
export const tilePixels = 128;

const panelRows = 8;
const panelColumns = 6;

/** Both `tall` and `wide` have a column a pixel, with as many rows as `small` has rows and columns. */
type Kernel = (
  small: Matrix,
  row: number,
  column: number,
  tall: Matrix,
  wide: Matrix,
  pixels: number,
) => void;

type Operation = 'set' | 'add' | 'outer';

const upTo = (count: number): number[] => Array.from({ length: count }, (_, index) => index);

function generate(operation: Operation, rows: number, columns: number): Kernel {
  const eachEntry = (line: (i: number, j: number) => string): string =>
    upTo(columns)
      .flatMap((j) => upTo(rows).map((i) => line(i, j)))
      .join('\n');
  const place = (i: number, j: number): string => `entries[corner + ${j} * step + ${i}]`;
  const forColumn = (j: number): string => {
    if (operation === 'outer') {
      const sums = upTo(rows).map((i) => `e${i}_${j} += t${i} * w${j};`);
      return `const w${j} = wideData[atWide + ${j}]; ${sums.join(' ')}`;
    }
    const terms = upTo(rows).map((i) => `e${i}_${j} * t${i}`);
    return `wideData[atWide + ${j}] ${operation === 'add' ? '+=' : '='} ${terms.join(' + ')};`;
  };
  const loads = upTo(rows).map((i) => `const t${i} = tallData[atTall + ${i}];`);
  const source = `
    const entries = small.data, step = small.rows, corner = column * step + row;
    const tallData = tall.data, tallRows = tall.rows, wideData = wide.data, wideRows = wide.rows;
    ${eachEntry((i, j) => `let e${i}_${j} = ${place(i, j)};`)}
    for (let p = 0, atTall = row, atWide = column; p < pixels; p++, atTall += tallRows, atWide += wideRows) {
      ${loads.join('\n')}
      ${upTo(columns).map(forColumn).join('\n')}
    }
    ${operation === 'outer' ? eachEntry((i, j) => `${place(i, j)} = e${i}_${j};`) : ''}`;
  return new Function('small', 'row', 'column', 'tall', 'wide', 'pixels', source) as Kernel;
}

const kernels: Record<Operation, Map<number, Kernel>> = { set: new Map(), add: new Map(), outer: new Map() };

function runPanel(
  operation: Operation,
  small: Matrix,
  row: number,
  column: number,
  tall: Matrix,
  wide: Matrix,
): void {
  const rows = Math.min(panelRows, small.rows - row);
  const columns = Math.min(panelColumns, small.columns - column);
  const shape = rows * panelColumns + columns;
  let kernel = kernels[operation].get(shape);
  if (!kernel) {
    kernel = generate(operation, rows, columns);
    kernels[operation].set(shape, kernel);
  }
  kernel(small, row, column, tall, wide, tall.columns);
}

/** product = smallᵀ · tile. `product` may have spare columns. */
export function project(small: Matrix, tile: Matrix, product: Matrix): void {
  for (let column = 0; column < small.columns; column += panelColumns) {
    for (let row = 0; row < small.rows; row += panelRows) {
      runPanel(row === 0 ? 'set' : 'add', small, row, column, tile, product);
    }
  }
}

/** sums += left · rightᵀ. If that is `symmetric`, only the lower triangle is complete until `mirror` is called. */
export function addOuter(sums: Matrix, left: Matrix, right: Matrix, symmetric = false): void {
  for (let column = 0; column < sums.columns; column += panelColumns) {
    for (let row = symmetric ? column : 0; row < sums.rows; row += panelRows) {
      runPanel('outer', sums, row, column, left, right);
    }
  }
}

export function mirror({ rows, data }: Matrix): void {
  for (let j = 0; j < rows; j++) {
    for (let i = 0; i < j; i++) data[j * rows + i] = data[i * rows + j];
  }
}

/** Views of consecutive columns. */
export function tilesOf({ rows, columns, data }: Matrix): Matrix[] {
  return upTo(Math.ceil(columns / tilePixels)).map((tile) => {
    const view = data.subarray(tile * tilePixels * rows, (tile + 1) * tilePixels * rows);
    return { rows, columns: view.length / rows, data: view };
  });
}

/** smallᵀ · pixels */
export function projectAll(small: Matrix, pixels: Matrix): Matrix {
  const product = zeros(small.columns, pixels.columns);
  const productTiles = tilesOf(product);
  for (const [index, tile] of tilesOf(pixels).entries()) project(small, tile, productTiles[index]);
  return product;
}
