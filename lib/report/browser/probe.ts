import { byId, element, swatch } from './dom.js';
import type { Levels } from './maps.js';
import { type Grid, type Layer, LEFT_OUT, type Payload, shortNumber, TOP_LEVEL } from './payload.js';

const MOST_ROWS = 10;
const POINTER_GAP = 16;

/** Shows the fractions under the pointer, and marks the same spot on every map. */
export function attachProbe(payload: Payload, levels: Levels): void {
  const { grid } = payload;
  const probe = byId('probe');
  const show = (visible: boolean): void => {
    probe.hidden = !visible;
    document.body.classList.toggle('probing', visible);
  };
  for (const canvas of document.querySelectorAll<HTMLElement>('.map canvas')) {
    const point = (event: PointerEvent): void => {
      const box = canvas.getBoundingClientRect();
      const column = cellAt((event.clientX - box.left) / box.width, grid.columns);
      const row = cellAt((event.clientY - box.top) / box.height, grid.rows);
      probe.replaceChildren(
        element('header', '', position(grid, column, row)),
        ...readings(payload, levels, row * grid.columns + column),
      );
      document.body.style.setProperty('--probe-x', `${(100 * (column + 0.5)) / grid.columns}%`);
      document.body.style.setProperty('--probe-y', `${(100 * (row + 0.5)) / grid.rows}%`);
      show(true);
      probe.style.left = `${beside(event.clientX, probe.offsetWidth, innerWidth)}px`;
      probe.style.top = `${beside(event.clientY, probe.offsetHeight, innerHeight)}px`;
    };
    canvas.addEventListener('pointermove', point);
    canvas.addEventListener('pointerdown', point);
    // A finger leaves as soon as it lifts, before the reading can be seen.
    canvas.addEventListener('pointerleave', (event) => show(event.pointerType === 'touch'));
  }
  addEventListener('scroll', () => show(false));
}

function cellAt(fraction: number, cells: number): number {
  return Math.max(0, Math.min(cells - 1, Math.floor(fraction * cells)));
}

function beside(pointer: number, size: number, room: number): number {
  const after = pointer + POINTER_GAP;
  return after + size < room ? after : Math.max(0, pointer - POINTER_GAP - size);
}

function position(grid: Grid, column: number, row: number): string {
  const span = (name: string, cell: number, size: number, pixels: number): string => {
    const [first, last] = [cell * size, Math.min((cell + 1) * size, pixels) - 1];
    return first === last ? `${name} ${first}` : `${name}s ${first}–${last}`;
  };
  return `${span('Column', column, grid.cellWidth, grid.width)}, ${span('row', row, grid.cellHeight, grid.height)}`;
}

function valueAt({ low, high }: Layer, level: number): number {
  return low + ((high - low) * level) / TOP_LEVEL;
}

function reading(value: string, ...label: (Node | string)[]): HTMLElement {
  return element('div', 'reading', element('span', '', ...label), element('b', '', value));
}

/** The scales of residual and brightness stop short of the most extreme pixels. */
function clipped(layer: Layer, level: number): string {
  return `${level === TOP_LEVEL ? '≥ ' : ''}${shortNumber(valueAt(layer, level))}`;
}

function deviation(layer: Layer, level: number): string {
  return ` ± ${(100 * valueAt(layer, level)).toFixed(1)}${level === TOP_LEVEL ? '+' : ''}`;
}

function readings(payload: Payload, levels: Levels, cell: number): HTMLElement[] {
  if (levels.residual[cell] === LEFT_OUT) return [reading('', 'Left out of the fit')];
  const largestFirst = payload.materials
    .map((material, index) => ({
      ...material,
      value: valueAt(material.abundance, levels.abundances[index][cell]),
      doubt: material.uncertainty ? deviation(material.uncertainty, levels.uncertainty[index][cell]) : '',
    }))
    .sort((a, b) => b.value - a.value);
  const fractions = largestFirst
    .filter(({ value }, rank) => value > 0 || rank < MOST_ROWS)
    .map(({ name, color, value, doubt }) =>
      reading(`${Math.round(100 * value)}%${doubt}`, swatch(color), name),
    );
  const fit = element(
    'footer',
    '',
    reading(clipped(payload.residual, levels.residual[cell]), 'Residual'),
    reading(clipped(payload.brightness, levels.brightness[cell]), 'Brightness'),
  );
  return [...fractions, fit];
}
