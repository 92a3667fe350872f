import { constants } from 'node:os';
import type { JobOptions, Progress } from '../internal/types.js';

/** Text from a file must not move the cursor or restyle the terminal. */
export function plain(text: string): string {
  return text.replace(/[^\P{Cc}\n]/gu, ' ');
}

export function print(...lines: string[]): void {
  process.stdout.write(`${plain(lines.join('\n'))}\n`);
}

export function printJson(value: unknown): void {
  const listed = (_: string, part: unknown): unknown =>
    ArrayBuffer.isView(part) ? Array.from(part as Float64Array) : part;
  process.stdout.write(`${JSON.stringify(value, listed, 2)}\n`);
}

/** For whatever is not the command's result. */
export function tell(...lines: string[]): void {
  process.stderr.write(`${plain(lines.join('\n'))}\n`);
}

/** Rows as indented, aligned lines. `alignment` has an `l` or an `r` for each column. */
export function table(rows: string[][], alignment: string): string[] {
  const cells = rows.map((row) => row.map((cell) => cell.replaceAll('\n', ' ')));
  const widths = [...alignment].map((_, column) => Math.max(...cells.map((row) => row[column]?.length ?? 0)));
  const pad = (cell: string, column: number): string =>
    alignment[column] === 'r' ? cell.padStart(widths[column]) : cell.padEnd(widths[column]);
  return cells.map((row) => `  ${row.map(pad).join('  ')}`.trimEnd());
}

/** A paragraph as lines of at most 80 characters. */
export function wrap(text: string): string[] {
  return text.match(/\S.{0,79}(?= |$)/g) ?? [];
}

const REDRAW_MILLISECONDS = 80;
const WIDEST_BAR = 32;
const CLEAR_LINE = '\r\x1b[K';

type Terminal = Pick<NodeJS.WriteStream, 'isTTY' | 'columns' | 'write'>;

/** One line that rewrites itself. It draws nothing unless its stream is a terminal. */
export class ProgressBar {
  private readonly started = performance.now();
  private drawnAt = -Infinity;
  private stage?: string;

  constructor(private readonly terminal: Terminal = process.stderr) {}

  readonly update = ({ stage, fraction }: Progress): void => {
    const now = performance.now();
    if (!this.terminal.isTTY || process.env.TERM === 'dumb') return;
    if (stage === this.stage && now - this.drawnAt < REDRAW_MILLISECONDS) return;
    [this.stage, this.drawnAt] = [stage, now];

    const room = (this.terminal.columns || 80) - 1;
    const seconds = Math.floor((now - this.started) / 1000);
    const label = `${String(Math.floor(100 * fraction)).padStart(3)}%  ${stage}${seconds ? `  ${seconds} s` : ''}`;
    const width = Math.min(WIDEST_BAR, Math.floor(room / 3));
    const bar = '█'.repeat(Math.round(width * fraction)).padEnd(width, '░');
    this.terminal.write(CLEAR_LINE + `${bar} ${label}`.slice(0, room));
  };

  clear(): void {
    if (this.stage !== undefined) this.terminal.write(CLEAR_LINE);
    this.stage = undefined;
  }
}

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
/** How long a step that cannot be cancelled, such as inflating a file, may delay the exit. */
const GRACE_MILLISECONDS = 1500;

export type Controls = Required<Pick<JobOptions, 'signal' | 'onProgress'>>;

/** Runs `work` under a progress bar. Ctrl-C cancels it, and sets the exit code that shells expect. */
export async function withProgress<Result>(work: (controls: Controls) => Promise<Result>): Promise<Result> {
  const controller = new AbortController();
  const bar = new ProgressBar();
  const stop = (signal: NodeJS.Signals): void => {
    // A repeat is not impatience: npm forwards the Ctrl-C that the terminal has already sent.
    process.exitCode = 128 + constants.signals[signal];
    controller.abort();
    setTimeout(() => {
      bar.clear();
      process.exit();
    }, GRACE_MILLISECONDS).unref();
  };
  for (const signal of SIGNALS) process.on(signal, stop);
  try {
    return await work({ signal: controller.signal, onProgress: bar.update });
  } finally {
    bar.clear();
    if (!controller.signal.aborted) for (const signal of SIGNALS) process.off(signal, stop);
  }
}
