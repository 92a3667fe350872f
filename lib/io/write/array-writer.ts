// Puts windows of samples in their places in a file.
import { constants, type FileHandle, open } from 'node:fs/promises';
import { messageOf, throwIfAborted, UnmixError } from '../../internal/errors.js';
import { inPairs } from '../../internal/event-loop.js';
import {
  type Box,
  boxOf,
  copySamples,
  denseView,
  type Extent,
  inOrder,
  movedTo,
  type Order,
  orders,
  piecesOf,
  type View,
  volume,
} from '../../internal/geometry.js';
import { writeAt } from '../../internal/staged-file.js';
import type { Cube, SampleArray, SampleType, Window } from '../../internal/types.js';
import { runsOf } from '../bytes/runs.js';
import { allocateSamples, bytesOf, sampleTypeOf } from '../bytes/samples.js';
import { damaged } from '../faults.js';
import type { OutputDescription, Plan } from './plan.js';

interface WritableFile {
  readonly path: string;
  write(bytes: Uint8Array, position: number): Promise<void>;
}

export function checkAttached(path: string, { data }: View): void {
  if (data.length > 0) return;
  throw new UnmixError('BUFFER_DETACHED', `The samples for ${path} were transferred while being written`);
}

/** Writes boxes of the array that lies in a file from the byte `start` on. */
export class ArrayWriter {
  constructor(
    private readonly file: WritableFile,
    private readonly place: { order: Order; start: number },
    private readonly description: OutputDescription,
    private readonly signal?: AbortSignal,
  ) {}

  async write(box: Box, given: View, mask?: Cube['mask']): Promise<void> {
    const { order, start } = this.place;
    const shape = inOrder(this.description, order);
    const width = bytesOf(this.description.sampleType);
    for (const piece of piecesOf(box, order)) {
      throwIfAborted(this.signal);
      const { buffer } = await this.samplesOf(piece, box, given, mask);
      const runs = runsOf(shape, inOrder(piece.start, order), inOrder(piece.size, order), width);
      await inPairs(runs, ({ position, at, length }) =>
        this.file.write(new Uint8Array(buffer, at, length), start + position),
      );
    }
  }

  /** A piece of the cube as the file stores it: in its order and type, and with no-data where the mask says. */
  private async samplesOf(piece: Box, box: Box, given: View, mask?: Cube['mask']): Promise<SampleArray> {
    const { path } = this.file;
    const { order } = this.place;
    const { sampleType, noData = Number.NaN } = this.description;
    const givenType = sampleTypeOf(given.data) ?? sampleType;
    const view = denseView(allocateSamples(path, givenType, volume(piece.size)), piece.size, order);
    await copySamples(movedTo(given, box.start, piece.start), view, piece.size);
    checkAttached(path, given);
    const data = givenType === sampleType ? view.data : allocateSamples(path, sampleType, view.data.length);
    if (data !== view.data) data.set(view.data);
    if (!mask) return data;
    const { strides } = view;
    const first =
      (piece.start.height - box.start.height) * box.size.width + piece.start.width - box.start.width;
    for (let y = 0; y < piece.size.height; y++) {
      for (let x = 0; x < piece.size.width; x++) {
        if (mask[first + y * box.size.width + x]) continue;
        for (let band = 0; band < piece.size.bands; band++) {
          data[y * strides.height + x * strides.width + band * strides.bands] = noData;
        }
      }
    }
    return data;
  }
}

/** Where the samples lie in a file. Plain JSON. */
export interface RasterLayout {
  size: Extent;
  sampleType: SampleType;
  order: Order;
  /** The first byte of the samples, and the one after their last. */
  start: number;
  end: number;
  fileBytes: number;
}

export function rasterLayoutOf({ order, before, after }: Plan, description: OutputDescription): RasterLayout {
  const { width, height, bands, sampleType } = description;
  const start = before?.length ?? 0;
  const end = start + volume(description) * bytesOf(sampleType);
  return {
    size: { width, height, bands },
    sampleType,
    order,
    start,
    end,
    fileBytes: end + (after?.length ?? 0),
  };
}

/** A raster that several processes write, each its own windows. */
export class SharedRaster {
  constructor(
    readonly path: string,
    readonly layout: RasterLayout,
  ) {}

  /** Keeps what the file holds, so that doing it again, however late, undoes nobody's windows. */
  create(): Promise<void> {
    return this.withHandle(constants.O_CREAT, (handle) => handle.truncate(this.layout.fileBytes));
  }

  /** `cube` holds the window's pixels in every band. */
  write(window: Window, cube: Cube, signal?: AbortSignal): Promise<void> {
    const { layout } = this;
    const box = boxOf(window, cube.bands);
    const samples = denseView(cube.data, box.size, orders[cube.interleave ?? 'bip']);
    const description = { ...layout.size, sampleType: layout.sampleType };
    return this.change((file) => new ArrayWriter(file, layout, description, signal).write(box, samples));
  }

  /** Writes what the format has around the samples. */
  finish({ before, after }: Plan): Promise<void> {
    return this.change(async (file) => {
      if (before) await file.write(before, 0);
      if (after) await file.write(after, this.layout.end);
    });
  }

  /** Returns once the change is on disk. A file that was lost or cut is not made anew: its gaps would read as zeros. */
  private change(work: (file: WritableFile) => Promise<void>): Promise<void> {
    const { path, layout } = this;
    return this.withHandle(0, async (handle) => {
      const { size } = await handle.stat();
      if (size !== layout.fileBytes) throw damaged(path, `it has ${size} bytes, not ${layout.fileBytes}`);
      await work({ path, write: (bytes, position) => writeAt(handle, bytes, position) });
      await handle.datasync();
    });
  }

  private async withHandle(flags: number, work: (handle: FileHandle) => Promise<void>): Promise<void> {
    try {
      // Were it open for reading too, an NFS client would fetch whole pages, and send back others' bytes with its own.
      const handle = await open(this.path, constants.O_WRONLY | flags);
      await work(handle).finally(() => handle.close());
    } catch (cause) {
      if (cause instanceof UnmixError) throw cause;
      throw new UnmixError('OUTPUT_UNWRITABLE', `Cannot write ${this.path}: ${messageOf(cause)}`, { cause });
    }
  }
}
