import type { Progress } from '../internal/types.js';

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
