import { throwIfAborted, UnmixError } from '../../internal/errors.js';
import {
  type Box,
  boxOf,
  copySamples,
  denseView,
  movedTo,
  orders,
  type View,
  volume,
} from '../../internal/geometry.js';
import { StagedFile } from '../../internal/staged-file.js';
import type { Cube, Warning, Window } from '../../internal/types.js';
import { allocateSamples, bytesOf, sampleTypeOf } from '../bytes/samples.js';
import { MiB } from '../limits.js';
import { checkWindow } from '../options.js';
import { ArrayWriter, checkAttached } from './array-writer.js';
import { leftoversOf } from './leftovers.js';
import { checkSamples, type OutputDescription, type Plan } from './plan.js';

const LARGEST_STRIP = 16 * MiB;

/** Writes a cube a window at a time. Nothing appears under its name until `finish`. */
export interface CubeWriter {
  /** What this format cannot keep of the description. */
  readonly warnings: Warning[];
  /** `cube` holds the window's pixels in every band. Windows may come in any order, and at the same time. */
  write(window: Window, cube: Cube): Promise<void>;
  /** Returns the paths written. Fails, and leaves nothing, if a pixel was never written or a write failed. */
  finish(): Promise<string[]>;
  /** Removes what was written. Does nothing after `finish`, so it can stand in a `finally`. */
  discard(): Promise<void>;
}

export interface Overwriting {
  /** Replace files that exist. */
  force?: boolean;
  signal?: AbortSignal;
}

/**
 * Joins windows that come side by side. Written alone, each takes a system call for every row of every band, which
 * costs far more than the bytes do.
 */
class Strip {
  private readonly joined: Window;
  private readonly copies: Promise<void>[] = [];

  /** `view` has room for the rows of the first window, from there to the image's right edge. */
  constructor(
    first: Window,
    private readonly bands: number,
    readonly view: View,
  ) {
    this.joined = { ...first, width: 0 };
  }

  isContinuedBy({ x, y, height }: Window): boolean {
    const { joined } = this;
    return x === joined.x + joined.width && y === joined.y && height === joined.height;
  }

  add(window: Window, samples: View): Promise<void> {
    const { start, size } = boxOf(window, this.bands);
    const copy = copySamples(samples, movedTo(this.view, boxOf(this.joined, this.bands).start, start), size);
    this.joined.width += window.width;
    this.copies.push(copy);
    return copy;
  }

  /** What `view` holds, once it does. */
  async filled(): Promise<Box> {
    await Promise.all(this.copies);
    return boxOf(this.joined, this.bands);
  }
}

/** The first pixel that no window covers, in words. */
function firstGap(windows: Window[], width: number, height: number): string | undefined {
  const reached = new Uint32Array(height);
  for (const window of windows.toSorted((a, b) => a.x - b.x)) {
    for (let row = window.y; row < window.y + window.height; row++) {
      if (reached[row] >= window.x) reached[row] = Math.max(reached[row], window.x + window.width);
    }
  }
  const row = reached.findIndex((column) => column < width);
  return row < 0 ? undefined : `column ${reached[row]}, row ${row}`;
}

class PlannedWriter implements CubeWriter {
  private readonly windows: Window[] = [];
  private readonly writes: Promise<void>[] = [];
  private readonly array: ArrayWriter;
  private strip?: Strip;
  private closed = false;

  constructor(
    private readonly plan: Plan,
    private readonly description: OutputDescription,
    /** The array's, and that of its header or of what is packed from it. */
    private readonly files: StagedFile[],
    private readonly signal?: AbortSignal,
  ) {
    const place = { order: plan.order, start: plan.before?.length ?? 0 };
    this.array = new ArrayWriter(files[0], place, description, signal);
  }

  get warnings(): Warning[] {
    return this.plan.warnings ?? [];
  }

  async write(given: Window, cube: Cube): Promise<void> {
    this.checkOpen();
    const window = checkWindow(given, this.description);
    checkSamples(cube, { ...this.description, width: window.width, height: window.height });
    const writing = this.take(window, cube);
    this.windows.push(window);
    this.writes.push(writing);
    await writing;
  }

  async finish(): Promise<string[]> {
    this.checkOpen();
    this.closed = true;
    const { before = Buffer.alloc(0), after, header, dataPath, pack } = this.plan;
    const { description } = this;
    const [data, second] = this.files;
    try {
      await Promise.all(this.writes);
      await this.writeStrip();
      throwIfAborted(this.signal);
      const gap = firstGap(this.windows, description.width, description.height);
      if (gap)
        throw new UnmixError(
          'INVALID_CUBE',
          `Cannot finish ${dataPath}: the pixel at ${gap} was never written`,
        );
      await data.write(before, 0);
      if (after)
        await data.write(after, before.length + volume(description) * bytesOf(description.sampleType));
      if (header) await second.write(Buffer.from(header.text), 0);
      await pack?.(data.hidden, second, this.signal);
      return await StagedFile.publish(pack ? [second] : this.files);
    } finally {
      await this.removeFiles();
    }
  }

  async discard(): Promise<void> {
    if (this.closed) return;
    this.closed = true;
    this.strip = undefined;
    await this.removeFiles();
  }

  private async removeFiles(): Promise<void> {
    await Promise.all(this.files.map((file) => file.discard()));
  }

  private checkOpen(): void {
    if (this.closed)
      throw new UnmixError('OUTPUT_UNWRITABLE', `${this.plan.dataPath} is already finished or discarded`);
  }

  private async take(window: Window, cube: Cube): Promise<void> {
    throwIfAborted(this.signal);
    const box = boxOf(window, cube.bands);
    const given = denseView(cube.data, box.size, orders[cube.interleave ?? 'bip']);
    const isPlain = !cube.mask && sampleTypeOf(cube.data) === this.description.sampleType;
    while (this.strip && !(isPlain && this.strip.isContinuedBy(window))) await this.writeStrip();
    const endsRow = window.x + window.width === this.description.width;
    if (isPlain && !endsRow) this.strip ??= this.stripFrom(window);
    if (!this.strip) return this.array.write(box, given, cube.mask);
    await Promise.all([this.strip.add(window, given), endsRow && this.writeStrip()]);
    checkAttached(this.plan.dataPath, given);
  }

  private stripFrom(first: Window): Strip | undefined {
    const { width, bands, sampleType } = this.description;
    const size = { width: width - first.x, height: first.height, bands };
    if (volume(size) * bytesOf(sampleType) > LARGEST_STRIP) return undefined;
    const samples = allocateSamples(this.plan.dataPath, sampleType, volume(size));
    return new Strip(first, bands, denseView(samples, size, this.plan.order));
  }

  private async writeStrip(): Promise<void> {
    const { strip } = this;
    this.strip = undefined;
    if (strip) await this.array.write(await strip.filled(), strip.view);
  }
}

/** Claims the plan's files, so that a name in use or an unwritable folder is reported now. */
export async function startWriting(
  plan: Plan,
  description: OutputDescription,
  { force, signal, isFolderNew }: Overwriting & { isFolderNew?: boolean },
): Promise<CubeWriter> {
  throwIfAborted(signal);
  const leftovers = isFolderNew
    ? []
    : await leftoversOf(plan, volume(description) * bytesOf(description.sampleType));
  const files = [await StagedFile.create(plan.dataPath, force, leftovers)];
  try {
    if (plan.header) files.push(await StagedFile.create(plan.header.path, force));
    if (plan.pack) files.push(await StagedFile.create(plan.dataPath, force, leftovers));
  } catch (error) {
    await files[0].discard();
    throw error;
  }
  return new PlannedWriter(plan, description, files, signal);
}

export async function writeWhole(writer: CubeWriter, cube: Cube): Promise<string[]> {
  try {
    await writer.write({ x: 0, y: 0, width: cube.width, height: cube.height }, cube);
    return await writer.finish();
  } finally {
    await writer.discard();
  }
}
