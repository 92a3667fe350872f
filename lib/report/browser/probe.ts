// Pointing at a map reads the fractions there. A click or a drag opens the panel with that place's spectrum.
import { byId, element, label } from './dom.js';
import type { Maps } from './maps.js';
import { type Box, type Payload, type Place, shortNumber } from './payload.js';
import { PixelSpectra } from './pixels.js';
import { plot } from './plot.js';

const MOST_ROWS = 8;
const POINTER_GAP = 16;
/** In pixels of the screen. A hand that moves less meant to click. */
const LEAST_DRAG = 4;
const MEASURED_COLOR = '#0072b2';
/** A drawn fit that misses by so many times the solver's residual is not the solver's. */
const MOST_EXCESS = 1.25;

function between(a: Place, b: Place): Box {
  const [x, y] = [Math.min(a.x, b.x), Math.min(a.y, b.y)];
  return { x, y, width: Math.max(a.x, b.x) - x + 1, height: Math.max(a.y, b.y) - y + 1 };
}

function beside(pointer: number, size: number, room: number): number {
  const after = pointer + POINTER_GAP;
  return after + size < room ? after : Math.max(0, pointer - POINTER_GAP - size);
}

/** The pixels of a box of cells, counted as in the scene's file. */
function inFile({ grid, origin }: Payload, cells: Box): Box {
  const [x, y] = [cells.x * grid.cellWidth, cells.y * grid.cellHeight];
  const width = Math.min(cells.width * grid.cellWidth, grid.width - x);
  const height = Math.min(cells.height * grid.cellHeight, grid.height - y);
  return { x: origin.x + x, y: origin.y + y, width, height };
}

export function position({ x, y, width, height }: Box): string {
  const span = (name: string, first: number, count: number): string =>
    count === 1 ? `${name} ${first}` : `${name}s ${first}–${first + count - 1}`;
  return `${span('Column', x, width)}, ${span('row', y, height)}`;
}

function readings({ residual, brightness }: Payload, maps: Maps, box: Box): HTMLElement[] {
  const reading = (name: Node | string, value = ''): HTMLElement =>
    element('div', 'reading', name, element('b', '', value));
  const cells = maps.cellsIn(box);
  if (cells.length === 0) return [reading('Left out of the fit')];
  const fractions = maps
    .fractions(cells)
    .filter(({ value, doubt = 0 }) => value + doubt >= 0.005)
    .slice(0, MOST_ROWS);
  const rows = fractions.map(({ value, doubt, ...material }) => {
    const spread = doubt === undefined ? '' : ` ± ${(100 * doubt).toFixed(1)}`;
    return reading(label(material), `${Math.round(100 * value)}%${spread}`);
  });
  const fit = Object.entries({ Residual: residual, Brightness: brightness }).map(([name, layer]) =>
    reading(name, shortNumber(maps.mean(layer, cells))),
  );
  return [...rows, element('footer', '', ...fit)];
}

function showSpectrum({ title, axis }: Payload, spectra: PixelSpectra | undefined, place: Box): void {
  const found = spectra?.within(place);
  byId('place-spectrum').replaceChildren();
  byId('place-note').textContent = 'The page holds no spectrum of this place.';
  if (!found) return;
  const { measured, fit, count, nearest, misfit, residual } = found;
  plot('place-spectrum', {
    title: `${title}: ${position(nearest ?? place).toLowerCase()}`,
    x: axis,
    y: 'from-zero',
    lines: [
      { name: 'Measured', color: MEASURED_COLOR, values: measured },
      { name: 'Fit', style: 'dashed', values: fit },
    ],
  });
  const notes = [
    nearest && `${position(nearest)} is drawn: the nearest pixel whose spectrum the page holds.`,
    !nearest &&
      place.width * place.height > 1 &&
      `The mean of ${count} of its ${place.width * place.height} pixels.`,
    misfit > MOST_EXCESS * residual &&
      `The fit is drawn as a plain mixture of the spectra on this page. The method's own is closer, with a residual of ${shortNumber(residual)}.`,
  ];
  byId('place-note').textContent = notes.filter(Boolean).join(' ');
}

/** `onSelect` is told the chosen pixels, counted as in the scene's file. */
export function attachProbe(payload: Payload, maps: Maps, onSelect: (place: Box) => void): void {
  const [probe, panel] = [byId('probe'), byId('place')];
  const canvases = [...document.querySelectorAll<HTMLElement>('.map canvas')];
  const spectra = payload.pixels && new PixelSpectra(payload, payload.pixels);
  const outline = (kind: string, box?: Box): void => {
    for (const old of document.querySelectorAll(`.outline.${kind}`)) old.remove();
    if (box) for (const canvas of canvases) canvas.after(...maps.outline(kind, box));
  };
  const stopPointing = (): void => {
    probe.hidden = true;
    outline('pointed');
  };
  const select = (box?: Box): void => {
    outline('selected', box);
    panel.hidden = !box;
    if (!box) return;
    const place = inFile(payload, box);
    byId('place-title').textContent = position(place);
    byId('place-readings').replaceChildren(...readings(payload, maps, box));
    showSpectrum(payload, maps.cellsIn(box).length > 0 ? spectra : undefined, place);
    onSelect(place);
  };

  for (const canvas of canvases) {
    let pressed: PointerEvent | undefined;
    const cellUnder = ({ clientX, clientY }: PointerEvent): Place => {
      const { left, top, width, height } = canvas.getBoundingClientRect();
      const { folding } = maps;
      const [x, y] = [
        ((clientX - left) / width) * folding.width,
        ((clientY - top) / height) * folding.height,
      ];
      return folding.cellAt({ x, y });
    };
    const boxTo = (event: PointerEvent): Box => {
      const start = pressed ?? event;
      const isDrag = Math.hypot(event.clientX - start.clientX, event.clientY - start.clientY) >= LEAST_DRAG;
      return between(cellUnder(start), cellUnder(isDrag ? event : start));
    };
    canvas.onpointerdown = (event) => {
      if (event.button !== 0) return;
      pressed = event;
      canvas.setPointerCapture(event.pointerId);
    };
    canvas.onpointermove = (event) => {
      // A finger would cover the readout, and has the panel.
      if (event.pointerType === 'touch') return;
      const box = boxTo(event);
      const header = element('header', '', position(inFile(payload, box)));
      probe.replaceChildren(header, ...(pressed ? [] : readings(payload, maps, box)));
      probe.hidden = false;
      probe.style.left = `${beside(event.clientX, probe.offsetWidth, innerWidth)}px`;
      probe.style.top = `${beside(event.clientY, probe.offsetHeight, innerHeight)}px`;
      outline('pointed', box);
    };
    canvas.onpointerup = (event) => {
      if (!pressed) return;
      select(boxTo(event));
      // The panel must not hide the place that it is about.
      scrollBy(0, Math.max(0, event.clientY + 2 * POINTER_GAP - panel.getBoundingClientRect().top));
      pressed = undefined;
      stopPointing();
    };
    canvas.onpointerleave = () => {
      pressed = undefined;
      stopPointing();
    };
  }
  addEventListener('scroll', stopPointing);
  byId('place-close').onclick = () => select();
  addEventListener('keydown', ({ key }) => key === 'Escape' && select());
}
