import { lettersIn, type TextFile, textFile } from './decode.js';
import { Grid, inTurns } from './grid.js';
import { Kind } from './numbers.js';

/** In order of preference; a space stands for any run of blanks. */
export const DELIMITERS = ['\t', ';', ',', '|', ' '];
const SAMPLE_LINES = 40;
const SAMPLE_BYTES = 30_000;

/** How many digits of the sample end up in cells that are numbers. */
async function score(sample: TextFile, delimiter: string): Promise<number> {
  const grid = await Grid.of(sample, delimiter);
  let digits = 0;
  let splits = false;
  await inTurns(grid.rows, sample.bytes.length / grid.rows, (row) => {
    const numbers = grid.cells(row).filter((_, column) => grid.kind(row, column) >= Kind.whole);
    digits += numbers.join('').replace(/\D/g, '').length;
    splits ||= numbers.length > 1;
  });
  // Any delimiter that is absent leaves a single column whole, so one that splits has the better claim to a tie.
  return digits + (splits ? 0.5 : 0);
}

/** Judged on the last lines, which are data whatever the file starts with. */
export async function delimiterOf(file: TextFile, start: number): Promise<string> {
  const declared = /^"?sep=([\t;,| ])/i.exec(lettersIn(file, 8))?.[1];
  if (declared) return declared;
  const { path, bytes } = file;
  const lines = file
    .decode(Math.max(start, bytes.length - SAMPLE_BYTES), bytes.length)
    .split(/[\r\n]+/)
    .filter((line) => /\d/.test(line))
    .slice(-SAMPLE_LINES)
    .join('\n');
  const sample = textFile(path, Buffer.from(lines));
  const scores: number[] = [];
  for (const delimiter of DELIMITERS) scores.push(await score(sample, delimiter));
  const best = DELIMITERS.filter((_, i) => scores[i] === Math.max(...scores));
  return best.find((delimiter) => delimiter !== ' ' && lines.includes(delimiter)) ?? best[0];
}
