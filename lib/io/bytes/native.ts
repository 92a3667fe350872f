import { addon, backend } from '../../internal/addon.js';
import { UnmixError } from '../../internal/errors.js';
import { run } from '../../internal/job.js';
import { damaged, unsupported } from '../faults.js';
import { MiB } from '../limits.js';
import type { Patch } from './grid.js';
import { type BlockArray, isPlain, type StoredBlock } from './grid.js';
import { bytesOf, encodeSample, kindOf, product } from './samples.js';
import { type ByteSource, readBytes } from './source.js';

let loads: boolean | undefined;

export function hasAddon(): boolean {
  try {
    loads ??= Boolean(addon());
  } catch {
    loads = false;
  }
  return loads;
}

/** Whether the core reaches our arrays and files in place, which WebAssembly does not. */
export function hasNativeAddon(): boolean {
  return hasAddon() && backend() === 'native';
}

/** The file of a source, if the core can read it by itself. */
export function fileForCore({ file }: ByteSource): ByteSource['file'] {
  return file && hasNativeAddon() ? file : undefined;
}

/** Preparing more than this for one job would hold up the event loop. */
export const MOST_BLOCKS = 2048;
const MOST_PATCHES = 512;
/** Of the blocks that are fetched for one job. */
export const MOST_LOADED_BYTES = 32 * MiB;
const NUMBERS_A_BLOCK = 4;
const NANOSECONDS_A_BYTE = { plain: 0.2, packed: 2 };

/** The bytes of a block that the addon cannot read from a file by itself. */
export function loadBlock(source: ByteSource, { offset, length, load }: StoredBlock): Promise<Uint8Array> {
  return load?.() ?? source.view?.(offset, length) ?? readBytes(source, offset, length);
}

/** The work of one job on the pool. Nobody else may reach its patches until it is done. */
export class Batch {
  private readonly blocks: number[] = [];
  private readonly toLoad: (StoredBlock | undefined)[] = [];
  private bytesToLoad = 0;
  private readonly keeps: { row: number; patch: Patch }[] = [];
  private readonly copies: { from: Patch; to: Patch }[] = [];

  constructor(
    private readonly array: BlockArray,
    private readonly windows: Patch[],
  ) {}

  private get rows(): number {
    return this.blocks.length / NUMBERS_A_BLOCK;
  }

  get isFull(): boolean {
    return (
      this.rows >= MOST_BLOCKS ||
      this.bytesToLoad >= MOST_LOADED_BYTES ||
      this.keeps.length + this.copies.length >= MOST_PATCHES
    );
  }

  /** Reads a block into the windows, and into `keeps`. */
  read(index: number, stored: StoredBlock | undefined, keeps: Patch[] = []): void {
    for (const patch of keeps) this.keeps.push({ row: this.rows, patch });
    this.blocks.push(index, stored?.offset ?? 0, stored?.length ?? 0, stored?.uncompressed ? 1 : 0);
    if (fileForCore(this.array.source)) return;
    this.toLoad.push(stored);
    this.bytesToLoad += stored?.length ?? 0;
  }

  copy(from: Patch, to: Patch): void {
    this.copies.push({ from, to });
  }

  async run(): Promise<void> {
    const { source, shape, block, locate: _, fill = 0, ...encoding } = this.array;
    const { type, rowSamples = product(block) } = encoding;
    const { path, signal } = source;
    const file = fileForCore(source);
    const loaded = await Promise.all(this.toLoad.map((stored) => stored && loadBlock(source, stored)));
    const blocks = Float64Array.from(this.blocks);
    for (let at = 1; at < blocks.length; at += NUMBERS_A_BLOCK) blocks[at] += file?.start ?? 0;
    const request = {
      operation: 'readBlocks',
      descriptor: file?.handle.fd,
      loaded,
      shape,
      block,
      encoding: {
        ...encoding,
        kind: kindOf(type),
        sampleBytes: bytesOf(type),
        rowSamples,
        fill: encodeSample(type, fill),
      },
      blocks,
      windows: this.windows,
      keeps: this.keeps,
      copies: this.copies,
    };
    const size = isPlain(encoding)
      ? this.windows[0].bytes.length * NANOSECONDS_A_BYTE.plain
      : this.rows * product(block) * bytesOf(type) * NANOSECONDS_A_BYTE.packed;
    await run({ request, size, admitted: true, finish: () => undefined }, { signal }).catch((error) => {
      throw naming(path, error);
    });
  }
}

/** The core does not know the file's name. */
function naming(path: string, error: unknown): unknown {
  if (!(error instanceof UnmixError)) return error;
  if (error.code === 'DAMAGED_FILE') return damaged(path, error.message);
  if (error.code === 'UNSUPPORTED_FORMAT') return unsupported(path, error.message);
  if (error.code !== 'FILE_UNREADABLE') return error;
  return new UnmixError(error.code, `Cannot read ${path}: ${error.message}`);
}
