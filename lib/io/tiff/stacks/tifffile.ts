import type { Axis } from '../../../internal/geometry.js';
import type { Stack } from './stack.js';

const names: Record<string, string | undefined> = {
  C: 'channel',
  E: 'channel',
  S: 'channel',
  Z: 'slice',
  T: 'frame',
};
const axisOf = (letter: string): Axis => (letter === 'Y' ? 'height' : letter === 'X' ? 'width' : 'bands');

/**
 * Python's tifffile notes an array's shape, and its axes if it was told them: {"shape": [12, 16, 40], "axes": "YXC"}.
 * The last axes make a page, whatever they stand for. `pageShape` is a page's own.
 */
export function tifffileStack(description: string, pageShape: number[]): Stack | undefined {
  const listed = /^(?:\{.*?"shape": ?\[|shape=\()([\d, ]{1,400})[\])]/s.exec(description)?.[1];
  if (listed === undefined) return undefined;
  const shape = listed.split(',').map(Number);
  const letters = /"axes": ?"([A-Za-z]+)"/.exec(description)?.[1].toUpperCase();
  const axes = shape
    .map((length, axis) => ({ length, axis, letter: letters?.length === shape.length ? letters[axis] : '' }))
    .filter(({ length }) => length > 1);
  const onPage = pageShape.filter((length) => length > 1);
  const outer = axes.slice(0, Math.max(0, axes.length - onPage.length));
  const inner = axes.slice(outer.length).map(({ length }) => length);
  if (inner.join() !== onPage.join()) return undefined;
  const order = axes.map(({ letter }) => axisOf(letter));
  const isUnique = (name?: string) =>
    name && outer.filter(({ letter }) => names[letter] === name).length === 1;
  return {
    writer: 'tifffile',
    dimensions: outer.map(({ length, axis, letter }) => ({
      name: isUnique(names[letter]) ? (names[letter] as string) : `axis${axis}`,
      length,
    })),
    order: order.length === 3 && new Set(order).size === 3 ? order : undefined,
  };
}
