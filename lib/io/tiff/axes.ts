import { invalid } from '../../internal/check.js';
import { axes, type Extent, extent, type Order, orders } from '../../internal/geometry.js';
import type { Interleave, Warning } from '../../internal/types.js';
import { layoutWords } from '../arrays/layout.js';
import type { Header } from '../envi/header.js';
import { orderOf } from './page.js';
import type { Choice } from './stack-choice.js';

export function sizeIn(shape: number[], order: Order): Extent {
  return extent((axis) => shape[order.indexOf(axis)]);
}

export function describes(header: Header, size: Extent): boolean {
  const keys = { width: 'samples', height: 'lines', bands: 'bands' };
  return axes.every((axis) => Number(header.text(keys[axis])) === size[axis]);
}

function parseLayout(layout: string, shape: number[]): Order {
  const words = layoutWords(layout);
  if (Object.hasOwn(orders, words.join())) return orders[words[0] as Interleave];
  if (shape[0] === 1 && words.length === 2) words.unshift('bands');
  if (words.toSorted().join() === 'bands,height,width') return words as Order;
  throw invalid(
    'INVALID_OPTION',
    'layout',
    "height, width and bands in any order, as in 'height,width,bands'",
    layout,
  );
}

/** tifffile makes pages of any array's last two axes. Two equal sides are more likely the image's than not. */
function guessOrder([pages, rows, columns]: number[], { stack }: Choice): Order {
  return stack?.writer === 'tifffile' && pages === rows && rows !== columns ? orders.bip : orders.bsq;
}

/**
 * What each axis of the stored array stands for: as given, as the file or a header beside it says, or by a guess.
 * The array is (rows, columns, samples), (samples, rows, columns) or (pages, rows, columns).
 */
export function chooseOrder(
  path: string,
  shape: number[],
  choice: Choice,
  layout?: string,
  header?: Header,
): { order: Order; warnings: Warning[] } {
  const { pages, along, stack } = choice;
  const stated =
    (layout === undefined ? stack?.order : parseLayout(layout, shape)) ??
    (pages.length === 1 || along === 'channel' ? orderOf(pages[0].tags) : undefined) ??
    [orders.bsq, orders.bip, orders.bil].find((order) => header && describes(header, sizeIn(shape, order)));
  if (stated) return { order: stated, warnings: [] };
  const order = guessOrder(shape, choice);
  const { width, height, bands } = sizeIn(shape, order);
  const other = order === orders.bsq ? orders.bip : orders.bsq;
  const message =
    `${path} does not say which axis of its ${shape[0]} pages of ${shape[1]} rows and ${shape[2]} columns holds the bands. ` +
    `It is read as ${width} × ${height} pixels of ${bands} bands. ` +
    `Give layout (--layout ${order}) to confirm that, or another such as ${other}`;
  return { order, warnings: [{ code: 'LAYOUT_GUESSED', message }] };
}
