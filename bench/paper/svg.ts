/** Draws itself in a square of side `side` at the origin. */
export type Panel = (side: number) => string;

export interface Curve {
  values: ArrayLike<number>;
  colour: string;
  dashed?: boolean;
}

/** Okabe and Ito's, which colour-blind readers can tell apart. */
export const colours: readonly string[] = ['#009e73', '#d55e00', '#0072b2', '#e69f00', '#cc79a7'];

const short = (value: number): number => Number(value.toFixed(1));

const label = (x: number, y: number, words: string | number, more = ''): string =>
  `<text x="${short(x)}" y="${short(y)}"${more && ` ${more}`}>${words}</text>`;

export interface Sheet {
  side: number;
  columnTitles: readonly string[];
  rowTitles?: readonly string[];
  rows: readonly (readonly Panel[])[];
}

export function sheet({ side, columnTitles, rowTitles = [], rows }: Sheet): string {
  const step = side + 8;
  const [left, top] = [rowTitles.length > 0 ? 64 : 8, 24];
  const size = `width="${left + step * columnTitles.length}" height="${top + step * rows.length}"`;
  const middle = side / 2;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" ${size} font-family="sans-serif" font-size="11" text-anchor="middle">`,
    `<rect ${size} fill="#fff"/>`,
    ...columnTitles.map((title, column) =>
      label(left + step * column + middle, 16, title, 'font-weight="bold"'),
    ),
    ...rowTitles.map((title, row) => label(left / 2, top + step * row + middle, title)),
    ...rows.flatMap((panels, row) =>
      panels.map(
        (panel, column) =>
          `<g transform="translate(${left + step * column} ${top + step * row})">${panel(side)}</g>`,
      ),
    ),
    '</svg>\n',
  ].join('\n');
}

/** Curves over evenly spaced points, from 0 to `top`. The ticks are spread evenly along the bottom. */
export function linePanel(curves: readonly Curve[], top: number, ticks: readonly (string | number)[]): Panel {
  return (side) => {
    const [left, width, height] = [30, side - 42, side - 20];
    const xOf = (at: number, count: number): number => left + (width * at) / (count - 1);
    const lines = curves.map(({ values, colour, dashed }) => {
      const points = Array.from(
        values,
        (value, at) => `${short(xOf(at, values.length))},${short(4 + height * (1 - value / top))}`,
      );
      const dashes = dashed ? ' stroke-dasharray="4 2"' : '';
      return `<polyline points="${points.join(' ')}" fill="none" stroke="${colour}" stroke-width="1.5"${dashes}/>`;
    });
    return [
      `<path d="M${left} 4v${height}h${width}" fill="none" stroke="#888"/>`,
      ...[0, 0.5, 1].map((share) =>
        label(left - 3, 8 + height * (1 - share), share * top, 'text-anchor="end"'),
      ),
      ...ticks.map((tick, at) => label(xOf(at, ticks.length), side - 3, tick)),
      ...lines,
    ].join('');
  };
}

/** A table whose cells darken as their values rise to twice the least. */
export function heatPanel(
  values: readonly (readonly number[])[],
  rowLabels: readonly number[],
  columnLabels: readonly number[],
): Panel {
  const least = Math.min(...values.flat());
  return (side) => {
    const [width, height] = [side / (columnLabels.length + 1), side / (rowLabels.length + 1)];
    const inCell = (row: number, column: number, words: string | number): string =>
      label(width * (column + 1.5), height * (row + 0.5) + 4, words);
    const cell = (value: number, row: number, column: number): string =>
      `<rect x="${short(width * (column + 1))}" y="${short(height * row)}" width="${short(width - 1)}" height="${short(height - 1)}" ` +
      `fill="hsl(25,85%,${short(97 - 50 * Math.min(1, value / least - 1))}%)"/>${inCell(row, column, value.toFixed(3))}`;
    return [
      ...values.flatMap((line, row) => line.map((value, column) => cell(value, row, column))),
      ...rowLabels.map((words, row) => inCell(row, -1, words)),
      ...columnLabels.map((words, column) => inCell(rowLabels.length, column, words)),
    ].join('');
  };
}

/** Black at 0 and white at 1. */
export async function imagePanel(values: ArrayLike<number>, width: number): Promise<Panel> {
  const { encode } = await import('fast-png');
  const data = Uint8ClampedArray.from(values, (value) => 255 * value);
  const png = Buffer.from(encode({ data, width, height: values.length / width, channels: 1 }));
  return (side) =>
    `<image width="${side}" height="${side}" href="data:image/png;base64,${png.toString('base64')}"/>`;
}
