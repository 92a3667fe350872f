import { button, byId, decodeBytes, decodeColor, element, shape } from './dom.js';
import { Folding } from './folding.js';
import { type Box, type Layer, LEFT_OUT, type Named, OTHERS, type Payload, valueAt } from './payload.js';
import { FIGURE_WIDTH, type Figure, MUTED_INK, saveButtons } from './save.js';

const FADED = [232, 235, 239];
/** A saved map has about so many pixels on its long side, so that no viewer blurs its cells. */
const SAVED_SIDE = 2000;

export interface Fraction extends Named {
  value: number;
  /** One standard deviation. */
  doubt?: number;
}

/** The payload's layers, decoded and drawn. Cells are counted row by row. */
export class Maps {
  readonly folding: Folding;
  private readonly decoded = new Map<Layer, Uint8Array>();
  private readonly leaders: { which: Uint16Array; abundance: Layer }[];
  /** For each cell, a position in the legend. */
  private readonly dominant: Uint8Array;
  private readonly legend: Named[];

  constructor(private readonly payload: Payload) {
    const { grid, materials, others } = payload;
    this.folding = new Folding(grid);
    this.leaders = (others?.leaders ?? []).map(({ which, abundance }) => ({
      which: new Uint16Array(decodeBytes(which).buffer),
      abundance,
    }));
    this.legend = others ? [...materials, OTHERS] : materials;
    const rivals = [...materials, ...this.leaders.slice(0, 1)].map(({ abundance }) => this.levels(abundance));
    this.dominant = new Uint8Array(grid.columns * grid.rows).map((_, cell) =>
      rivals.reduce((best, levels, index) => (levels[cell] > rivals[best][cell] ? index : best), 0),
    );
  }

  draw(): void {
    const { scene, residual, brightness, materials, ramps, misfits, grid } = this.payload;
    const drawLayer = (id: string, layer: Layer, ramp: string): void => {
      const [levels, colors] = [this.levels(layer), decodeBytes(ramp)];
      this.paint(id, (cell, channel) => colors[3 * levels[cell] + channel]);
    };
    const channels = scene.map((layer) => this.levels(layer));
    this.paint('scene', (cell, channel) => channels[channel][cell]);
    drawLayer('residual', residual, ramps.residual);
    drawLayer('brightness', brightness, ramps.brightness);
    for (const [index, { abundance, uncertainty }] of materials.entries()) {
      drawLayer(`${index}`, abundance, ramps.abundance);
      if (uncertainty) drawLayer(`uncertainty-${index}`, uncertainty, ramps.residual);
    }
    this.drawDominant();
    for (const { x, y } of misfits) {
      const cell = {
        x: Math.floor(x / grid.cellWidth),
        y: Math.floor(y / grid.cellHeight),
        width: 1,
        height: 1,
      };
      byId('map-residual').after(...this.outline('ring', cell));
    }
    for (const [index, entry] of document.querySelectorAll<HTMLElement>('#legend li').entries()) {
      entry.onpointerenter = entry.onfocus = () => this.drawDominant(index);
      entry.onpointerleave = entry.onblur = () => this.drawDominant();
    }
    for (const figure of document.querySelectorAll('figure')) this.addTools(figure);
  }

  /** The cells in use within a box of cells. */
  cellsIn({ x, y, width, height }: Box): number[] {
    const { grid, residual } = this.payload;
    const cellAt = (at: number): number => (y + Math.floor(at / width)) * grid.columns + x + (at % width);
    const levels = this.levels(residual);
    return Array.from({ length: width * height }, (_, at) => cellAt(at)).filter(
      (cell) => levels[cell] !== LEFT_OUT,
    );
  }

  mean(layer: Layer, cells: number[]): number {
    const levels = this.levels(layer);
    return cells.reduce((sum, cell) => sum + valueAt(layer, levels[cell]), 0) / cells.length;
  }

  /** The largest first. */
  fractions(cells: number[]): Fraction[] {
    const { materials, others } = this.payload;
    const sums = new Map<number, number>();
    for (const { which, abundance } of this.leaders) {
      for (const cell of cells)
        sums.set(which[cell], (sums.get(which[cell]) ?? 0) + this.mean(abundance, [cell]) / cells.length);
    }
    const ofOthers = [...sums].map(([at, value]) => ({ ...OTHERS, name: others?.names[at] ?? '', value }));
    const ofShown = materials.map(({ name, color, abundance, uncertainty }) => ({
      name,
      color,
      value: this.mean(abundance, cells),
      doubt: uncertainty && this.mean(uncertainty, cells),
    }));
    return [...ofShown, ...ofOthers.filter(({ value }) => value > 0)].sort((a, b) => b.value - a.value);
  }

  /** Elements that lie over a box of cells, once they are in a map. */
  outline(className: string, box: Box): HTMLElement[] {
    const [across, down] = [100 / this.folding.width, 100 / this.folding.height];
    return this.folding.pieces(box).map(({ x, y, width, height }) => {
      const piece = element('i', `outline ${className}`);
      const [left, top] = [(x + width / 2) * across, (y + height / 2) * down];
      piece.style.cssText = `left: ${left}%; top: ${top}%; width: ${width * across}%; height: ${height * down}%`;
      return piece;
    });
  }

  private levels(layer: Layer): Uint8Array {
    const levels = this.decoded.get(layer) ?? decodeBytes(layer.levels);
    this.decoded.set(layer, levels);
    return levels;
  }

  /** With `only`, the other materials fade, so that no reader depends on telling colours apart. */
  private drawDominant(only?: number): void {
    const colors = this.legend.map(({ color }, index) =>
      (only ?? index) === index ? decodeColor(color) : FADED,
    );
    this.paint('dominant', (cell, channel) => colors[this.dominant[cell]][channel]);
  }

  private paint(id: string, channelOf: (cell: number, channel: number) => number): void {
    const { folding, payload } = this;
    const { columns, rows } = payload.grid;
    const [image, residual] = [new ImageData(folding.width, folding.height), this.levels(payload.residual)];
    for (let cell = 0; cell < columns * rows; cell++) {
      if (residual[cell] === LEFT_OUT) continue;
      const { x, y } = folding.toCanvas({ x: cell % columns, y: Math.floor(cell / columns) });
      const at = 4 * (y * folding.width + x);
      for (let channel = 0; channel < 3; channel++) image.data[at + channel] = channelOf(cell, channel);
      image.data[at + 3] = 255;
    }
    byId<HTMLCanvasElement>(`map-${id}`).getContext('2d')?.putImageData(image, 0, 0);
  }

  private addTools(figure: HTMLElement): void {
    const enlarge = button('Enlarge', (pressed) => {
      const card = figure.closest('.card') as HTMLElement;
      pressed.textContent = figure.classList.toggle('enlarged') ? 'Shrink' : 'Enlarge';
      card.scrollIntoView({ block: 'nearest' });
    });
    figure.append(element('div', 'tools', enlarge, ...saveButtons(() => this.figureOf(figure))));
  }

  private figureOf(figure: HTMLElement): Figure {
    const { aspect, width: columns, height: rows } = this.folding;
    const canvas = figure.querySelector('canvas') as HTMLCanvasElement;
    const factor = Math.ceil(SAVED_SIDE / Math.max(columns, rows));
    const large = Object.assign(document.createElement('canvas'), {
      width: factor * columns,
      height: factor * rows,
    });
    const context = large.getContext('2d') as CanvasRenderingContext2D;
    context.imageSmoothingEnabled = false;
    context.drawImage(canvas, 0, 0, large.width, large.height);
    const width = FIGURE_WIDTH * Math.min(1, aspect);
    const height = width / aspect;
    const image = shape('image', { width, height, preserveAspectRatio: 'none' });
    image.setAttributeNS('http://www.w3.org/1999/xlink', 'xlink:href', large.toDataURL());
    const bar = figure.querySelector<HTMLElement>('.color-bar');
    return {
      title: `${this.payload.title}: ${canvas.getAttribute('aria-label')}`,
      drawing: [image, ...(bar ? colorBar(bar, Math.max(width, 240), height + 10) : [])],
      height: height + (bar ? 38 : 0),
      legend: canvas.id === 'map-dominant' ? this.legend : undefined,
    };
  }
}

/** The page's colour bar again, for a saved map. */
function colorBar(bar: HTMLElement, width: number, y: number): SVGElement[] {
  const ramp = bar.style.getPropertyValue('--ramp').split(',');
  const stops = ramp.map((color, at) =>
    shape('stop', { offset: at / (ramp.length - 1), 'stop-color': color.trim() }),
  );
  const labels = ['start', 'middle', 'end'].map((anchor, at) => {
    const attributes = { x: (at * width) / 2, y: y + 26, 'text-anchor': anchor, fill: MUTED_INK };
    return shape('text', attributes, bar.children[at].textContent);
  });
  return [
    shape('linearGradient', { id: 'ramp' }, ...stops),
    shape('rect', { y, width, height: 10, fill: 'url(#ramp)' }),
    ...labels,
  ];
}
