// Products with matrices that have a column a pixel, as fast as JavaScript runs them. V8 neither unrolls nor
// vectorises and checks every index, so the loops are generated with a panel of the small matrix in variables.
import { type Matrix, zeros } from './matrix.js';

/** Few enough that their columns stay in the cache between products. */
export const tilePixels = 128;

const panelColumns = 6;
const panelEntries = 48;

/** How far apart neighbours lie along each of a matrix's two indices. */
type Strides = readonly [number, number];

/** out(n, j) += Σₖ stream(n, k) · panel(k, j), for `count` values of n. Each array comes with its offset. */
type Kernel = (
  panel: Float64Array,
  atPanel: number,
  stream: Float64Array,
  atStream: number,
  out: Float64Array,
  atOut: number,
  count: number,
) => void;

const upTo = (count: number): number[] => Array.from({ length: count }, (_, index) => index);

/** A product of matrices with fixed strides, cut into panels. */
class Product {
  private readonly kernels: (Kernel | undefined)[] = new Array((panelEntries + 1) * panelColumns).fill(
    undefined,
  );

  constructor(
    private readonly stream: Strides,
    private readonly panel: Strides,
    private readonly out: Strides,
    private readonly width: number,
  ) {}

  /** With `triangle`, entries with n < j may be left out. */
  add(stream: Matrix, panel: Matrix, out: Matrix, count: number, depth: number, triangle: boolean): void {
    const { width } = this;
    for (let j = 0; j < width; j += panelColumns) {
      const columns = Math.min(panelColumns, width - j);
      const rows = Math.floor(panelEntries / columns);
      const n = triangle ? j : 0;
      for (let k = 0; k < depth; k += rows) {
        this.kernelFor(Math.min(rows, depth - k), columns)(
          panel.data,
          k * this.panel[0] + j * this.panel[1],
          stream.data,
          n * this.stream[0] + k * this.stream[1],
          out.data,
          n * this.out[0] + j * this.out[1],
          count - n,
        );
      }
    }
  }

  private kernelFor(rows: number, columns: number): Kernel {
    const shape = rows * panelColumns + columns - 1;
    this.kernels[shape] ??= this.generate(upTo(rows), upTo(columns));
    return this.kernels[shape];
  }

  private generate(ks: number[], js: number[]): Kernel {
    const { stream, panel, out } = this;
    const entries = ks.flatMap((k) =>
      js.map((j) => `e${k}_${j} = panel[atPanel + ${k * panel[0] + j * panel[1]}]`),
    );
    const loads = ks.map((k) => `x${k} = stream[atStream + ${k * stream[1]}]`);
    const sums = js.map(
      (j) => `out[atOut + ${j * out[1]}] += ${ks.map((k) => `x${k} * e${k}_${j}`).join(' + ')};`,
    );
    const source = `
      const ${entries.join(', ')};
      for (; count > 0; count--, atStream += ${stream[0]}, atOut += ${out[0]}) {
        const ${loads.join(', ')};
        ${sums.join('\n')}
      }`;
    return new Function('panel, atPanel, stream, atStream, out, atOut, count', source) as Kernel;
  }
}

/** Keeps one product for each shape of the small matrix. */
function byShape(create: (rows: number, columns: number) => Product): (small: Matrix) => Product {
  const products = new Map<number, Product>();
  return ({ rows, columns }) => {
    const shape = (rows << 13) + columns;
    const product = products.get(shape) ?? create(rows, columns);
    products.set(shape, product);
    return product;
  };
}

const projection = byShape((rows, columns) => new Product([rows, 1], [1, rows], [columns, 1], columns));
const outerProduct = byShape((rows, columns) => new Product([1, rows], [columns, 1], [1, rows], columns));

/** product = smallᵀ · tile. `product` may have spare columns. */
export function project(small: Matrix, tile: Matrix, product: Matrix): void {
  product.data.fill(0);
  projection(small).add(tile, small, product, tile.columns, small.rows, false);
}

/** sums += left · rightᵀ. If that is `symmetric`, only the lower triangle is complete until `mirror` is called. */
export function addOuter(sums: Matrix, left: Matrix, right: Matrix, symmetric = false): void {
  outerProduct(sums).add(left, right, sums, sums.rows, left.columns, symmetric);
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
